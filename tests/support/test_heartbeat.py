import logging
import threading

import pytest

import fmgm
from fmgm.core.calls import Stopping
from fmgm.data.missing import filling
from fmgm.support import heartbeat
from fmgm.support.messages import logger
from samples import mixed_table


@pytest.mark.parametrize(
    ("owner", "name", "said"),
    [(Stopping, "solve", "still fitting, after"), (filling, "impute", "still imputing, after")],
)
def test_a_silent_step_says_what_it_is_doing(monkeypatch, caplog, owner, name, said):
    heard, work = threading.Event(), getattr(owner, name)

    def listen(record):
        if record.getMessage().startswith(said):
            heard.set()
        return True

    def slow(*args, **keywords):
        assert heard.wait(60)
        return work(*args, **keywords)

    monkeypatch.setattr(heartbeat, "LONGEST_SILENCE", 0.02)
    monkeypatch.setattr(owner, name, slow)
    monkeypatch.setattr(logger, "filters", [listen])
    frame = mixed_table((0, 0, 0), rows=(40,))
    frame.iloc[0, 0] = None
    with caplog.at_level(logging.INFO, "fmgm"):
        result = fmgm.fit(frame, lambda_=0.1, missing="impute")
    assert heard.is_set() and not any("still" in line for line in result.notes)
    assert logger.filters == [listen]
