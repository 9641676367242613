// One vector register as an Eigen array, at whatever width this module is built for.
#pragma once

#include <Eigen/Core>

namespace fmgm {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

#if defined(__AVX512F__)
inline constexpr int kLanes = 8;
#elif defined(__AVX2__)
inline constexpr int kLanes = 4;
#else
inline constexpr int kLanes = 2;
#endif

using Lanes = Eigen::Array<double, kLanes, 1>;

inline Eigen::Map<const Lanes> lanes(const double* at) { return Eigen::Map<const Lanes>(at); }
inline Eigen::Map<Lanes> lanes(double* at) { return Eigen::Map<Lanes>(at); }

constexpr Index round_up(Index count, Index step) { return (count + step - 1) / step * step; }

// Columns are padded with zeros to two whole registers, so that no kernel has a scalar tail.
constexpr Index padded_rows(Index rows) { return round_up(rows, 2 * kLanes); }

}  // namespace fmgm
