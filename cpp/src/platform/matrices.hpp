// Eigen's matrices, which the core works in, to and from the arrays of the public headers.
#pragma once

#include <Eigen/Core>
#include <algorithm>

#include "omnigls/arrays.hpp"

namespace omnigls::detail {

using Eigen::MatrixXd;
using Eigen::VectorXd;

inline Array to_array(const MatrixXd& matrix) {
  Array out(matrix.rows(), matrix.cols());
  std::copy_n(matrix.data(), matrix.size(), out.data());
  return out;
}
inline Array to_array(const VectorXd& vector, Index rows) {
  return to_array(
      Eigen::Map<const MatrixXd>(vector.data(), rows, vector.size() / std::max<Index>(rows, 1)));
}
inline MatrixXd to_matrix(View view) {
  MatrixXd out(view.rows, view.cols);
  for (Index j = 0; j < view.cols; ++j) {
    for (Index i = 0; i < view.rows; ++i) out(i, j) = view(i, j);
  }
  return out;
}

}  // namespace omnigls::detail
