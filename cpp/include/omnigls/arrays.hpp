// Arrays at the library's edge.
//
// No Eigen object crosses it: Eigen's alignment and allocator depend on the vector flags, which
// the host program may set otherwise than the library did. Eigen types convert here, inline, to
// and from plain pointers.
#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

#ifndef OMNIGLS_BUILDING
#include <Eigen/Core>
#endif

namespace omnigls {

using Index = std::ptrdiff_t;

/// An owning, column-major matrix; a vector is one column.
class Array {
 public:
  Array() = default;
  explicit Array(Index rows, Index cols = 1, double value = 0)
      : values_(static_cast<std::size_t>(rows * cols), value), rows_(rows), cols_(cols) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index size() const { return rows_ * cols_; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double& operator()(Index i, Index j = 0) { return data()[i + j * rows_]; }
  double operator()(Index i, Index j = 0) const { return data()[i + j * rows_]; }

#ifndef OMNIGLS_BUILDING
  /// The same numbers as an Eigen matrix, without a copy.
  Eigen::Map<const Eigen::MatrixXd> eigen() const { return {data(), rows_, cols_}; }
#endif

 private:
  std::vector<double> values_;
  Index rows_ = 0, cols_ = 0;
};

/// A read-only window on the caller's numbers. Eigen matrices, blocks, maps and `Eigen::Ref`s,
/// `std::vector<double>` and `Array` convert to it without a copy. `{}` means "not given".
struct View {
  const double* data = nullptr;
  Index rows = 0, cols = 0, row_stride = 1, col_stride = 0;

  View() = default;
  View(const double* first, Index row_count, Index col_count, Index row_step, Index col_step)
      : data(first), rows(row_count), cols(col_count), row_stride(row_step), col_stride(col_step) {}
  View(const Array& a) : View(a.data(), a.rows(), a.cols(), 1, a.rows()) {}
  View(const std::vector<double>& v) : View(v.data(), static_cast<Index>(v.size()), 1, 1, 0) {}
  template <class M, class = std::enable_if_t<std::is_same_v<typename M::Scalar, double>>>
  View(const M& m) : View(m.data(), m.rows(), m.cols(), m.rowStride(), m.colStride()) {}

  bool empty() const { return rows * cols == 0; }
  double operator()(Index i, Index j = 0) const { return data[i * row_stride + j * col_stride]; }
};

/// A `View` that is kept: its numbers must outlive, unchanged, every `Data` made from them.
/// Temporaries that own their numbers are refused at compile time.
struct Borrowed : View {
  Borrowed() = default;
  Borrowed(const View& view) : View(view) {}
  Borrowed(const Array& a) : View(a) {}
  Borrowed(Array&&) = delete;
  template <class M, class = typename M::Scalar>
  Borrowed(const M& m) : View(m) {}
  template <class M, class = std::enable_if_t<std::is_same_v<M, typename M::PlainObject>>>
  Borrowed(M&&) = delete;
};

}  // namespace omnigls
