"""`load`: from a model file back to the result."""

from fmgm.api.results import Comparison, Fit
from fmgm.io.sources import Source, read_bytes, source_name
from fmgm.model.loading import parse_model
from fmgm.model.models import FitModel
from fmgm.support.keywords import public


@public()
def load(source: Source) -> Fit | Comparison:
    """Rebuild a result from the file that `--model` or `result.save` wrote.

    Args:
        source: A path, `-` for standard input, or a binary file.
    """
    return result_from(read_bytes(source), source_name(source))


def result_from(content: bytes, name: str) -> Fit | Comparison:
    model = parse_model(content, name)
    return Fit(model) if isinstance(model, FitModel) else Comparison(model)
