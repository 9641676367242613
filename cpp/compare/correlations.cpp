#include "compare/correlations.hpp"

#include <array>

#include "support/inverse.hpp"
#include "support/kernels.hpp"
#include "support/product.hpp"

namespace fmgm {
namespace {

std::vector<const double*> columns_of(const Matrix& matrix, Index first, Index count) {
  std::vector<const double*> columns(count);
  for (Index j = 0; j < count; ++j) columns[j] = &matrix(0, first + j);
  return columns;
}

// Calls visit(i, j, product) for each two columns with i ≤ j. The rows must be padded.
template <class Visit>
void visit_products(const Matrix& matrix, const Visit& visit) {
  const std::vector<const double*> columns = columns_of(matrix, 0, matrix.cols());
  std::vector<double> products(kWidestProduct * matrix.cols());
  for (int first = 0; first < matrix.cols(); first += kWidestProduct) {
    const int some = std::min<int>(kWidestProduct, matrix.cols() - first);
    project(columns.data(), first + some, columns[first], some, matrix.rows(), products.data());
    for (int j = first; j < first + some; ++j)
      for (int i = 0; i <= j; ++i) visit(i, j, products[i * some + j - first]);
  }
}

// A group's features with the covariates regressed out, scaled so that products are correlations.
Matrix standardised(const EncodedData& data, const Group& group, int covariate_columns) {
  Matrix features = group.features.leftCols(data.width - covariate_columns);
  if (covariate_columns) {
    const auto covariates = columns_of(group.features, features.cols(), covariate_columns);
    Matrix gram(covariate_columns, covariate_columns);
    fill_gram(covariates.data(), covariate_columns, group.stride(), gram.data());
    for (int i = 0; i < covariate_columns; ++i) gram(i, i) += 1e-8 * (gram(i, i) + 1);
    invert(gram);
    Vector products(covariate_columns), fitted(group.stride());
    for (auto column : features.colwise()) {
      project(covariates.data(), covariate_columns, column.data(), 1, group.stride(),
              products.data());
      combine(covariates.data(), covariate_columns, times(gram, products).data(), 1, group.stride(),
              fitted.data());
      column -= fitted;
    }
  }
  for (const Variable& variable : data.variables) {
    if (variable.column >= features.cols()) break;
    Eigen::Map<Vector> own(&features(0, variable.column), group.stride() * variable.width);
    if (const double squares = own.squaredNorm(); squares > 0)
      own *= std::sqrt(variable.width / squares);
  }
  return features;
}

// ‖AᵀA − BᵀB‖² for these columns of the two groups' features A and B.
double squared_change(const std::array<Matrix, 2>& features, const std::vector<Index>& columns) {
  const Index width = columns.size(), first_rows = features[0].rows();
  const Index rows = first_rows + features[1].rows();
  double total = 0;
  if (width > rows) {  // the products of the rows give the same sum, and there are fewer
    Matrix by_row = Matrix::Zero(padded_rows(width), rows);
    for (Index j = 0; j < width; ++j)
      for (Index i = 0; i < rows; ++i)
        by_row(j, i) = features[i >= first_rows](i < first_rows ? i : i - first_rows, columns[j]);
    visit_products(by_row, [&](int i, int j, double product) {
      const double sign = (i < first_rows) == (j < first_rows) ? 1 : -1;
      total += (i == j ? 1 : 2 * sign) * product * product;
    });
    return total;
  }
  Matrix first(width, width);
  for (int g = 0; g < 2; ++g) {
    Matrix chosen(features[g].rows(), width);
    for (Index j = 0; j < width; ++j)
      std::copy_n(&features[g](0, columns[j]), chosen.rows(), &chosen(0, j));
    visit_products(chosen, [&](int i, int j, double product) {
      if (g == 0) first(i, j) = product;
      if (g == 1) total += (i == j ? 1 : 2) * (product - first(i, j)) * (product - first(i, j));
    });
  }
  return total;
}

}  // namespace

Vector correlation_changes(const EncodedData& data, const std::vector<std::span<const int>>& sets,
                           const RefitOptions& options, const Context& context) {
  const int covariate_columns = options.covariate_columns(data);
  const std::array<Matrix, 2> features{standardised(data, data.groups.at(0), covariate_columns),
                                       standardised(data, data.groups.at(1), covariate_columns)};
  const auto change_among = [&](std::span<const int> members) {
    std::vector<Index> columns;
    for (const int v : members)
      for (int i = 0; i < data.variables[v].width; ++i)
        columns.push_back(data.variables[v].column + i);
    return squared_change(features, columns);
  };
  // Correlations among one variable's own columns belong to no pair, and are subtracted below. For
  // a single column that varies in both groups, they are 1 in both and add nothing.
  std::vector<double> with_itself(data.size() - options.covariates.size());
  for (int v = 0; v < std::ssize(with_itself); ++v)
    if (data.variables[v].width > 1 || data.groups[0].variance[v] * data.groups[1].variance[v] == 0)
      with_itself[v] = change_among({&v, 1});
  Vector changes(sets.size());
  double work = 0;
  for (const auto& members : sets)
    work += 1.0 * data.stored_rows() * members.size() * members.size();
  parallel_for(context, sets.size(), work, [&](Index set, int) {
    double total = change_among(sets[set]);
    for (const int v : sets[set]) total -= with_itself.at(v);
    changes[set] = total / 2;
  });
  return changes;
}

}  // namespace fmgm
