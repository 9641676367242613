#include "screening/strip.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "screening/tile.hpp"
#include "support/large_buffer.hpp"

namespace fmgm {
namespace {

// Writes some `rows` of the strip's columns of `source`, from `start` on, into one half of every
// panel.
void interleave(const Strip& strip, const Matrix& source, Index start, Index rows, float* out) {
  for (Index first = 0; first < strip.width(); first += kPanel, out += 2 * rows * kPanel) {
    const int count = std::min<Index>(kPanel, strip.width() - first);
    // A few rows at a time, so that the scattered writes stay in the cache.
    for (Index top = 0; top < rows; top += kRowsAtOnce) {
      const Index depth = std::min(kRowsAtOnce, rows - top);
      float* block = out + top * kPanel;
      if (count < kPanel) std::fill_n(block, depth * kPanel, 0);
      for (int c = 0; c < count; ++c) {
        const double* values = &source(start + top, strip.columns[first + c]);
        const double scale = strip.scales[first + c];
        for (Index row = 0; row < depth; ++row) block[row * kPanel + c] = values[row] * scale;
      }
    }
  }
}

}  // namespace

void Strip::measure(const EncodedData& data, const std::vector<Matrix>& residuals) {
  for (std::size_t i = 0; i < variables.size(); ++i)
    for (int g = 0; g < data.group_count(); ++g) {
      const Variable& variable = data.variables[variables[i]];
      const Index entries = data.groups[g].stride() * variable.width;
      const double *z = data.groups[g].column(variable.column),
                   *r = &residuals[g](0, variable.column);
      Lanes zz{}, rr{}, gaps{};
      for (Index at = 0; at < entries; at += kLanes) {
        const Lanes feature = load(z + at), residual = load(r + at), gap = feature + residual;
        zz += feature * feature, rr += residual * residual, gaps += max_by_lane(gap, -gap);
      }
      feature_norm = std::max(feature_norm, std::sqrt(sum_of_lanes(zz)) * scales[starts[i]]);
      residual_norm = std::max(residual_norm, std::sqrt(sum_of_lanes(rr)) * scales[starts[i]]);
      without_edges = without_edges && sum_of_lanes(gaps) == 0;
    }
}

void Strip::pack(const EncodedData& data, const std::vector<Matrix>& residuals, Slab slab) {
  panels.resize(data.group_count());
  for (int g = 0; g < data.group_count(); ++g) {
    const Index rows = slab.rows_of(data.groups[g]);
    allocate(panels[g], round_up(width(), kPanel) * 2 * rows);
    interleave(*this, data.groups[g].features, slab.top, rows, panels[g].data());
    interleave(*this, residuals[g], slab.top, rows, panels[g].data() + rows * kPanel);
  }
}

std::vector<Strip> cut_strips(const EncodedData& data, const PairPenalties& penalties,
                              const std::vector<char>& chosen) {
  const auto key = [&](int v) {
    return std::tuple(!chosen[v], penalties.kinds[v], data.variables[v].width > 1);
  };
  std::vector<int> order(data.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, key);
  std::vector<Strip> strips;
  for (const int v : order) {
    const int width = data.variables[v].width;
    if (strips.empty() || key(strips.back().variables[0]) != key(v) ||
        strips.back().width() + width > kStripWidth)
      strips.emplace_back();
    Strip& strip = strips.back();
    strip.variables.push_back(v);
    strip.starts.push_back(strip.width() + width);
    for (int j = 0; j < width; ++j) strip.columns.push_back(data.variables[v].column + j);
    strip.scales.resize(strip.width(), 1 / (penalties.sizes[v] * std::sqrt(data.rows)));
  }
  return strips;
}

}  // namespace fmgm
