#include "covariance/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"

namespace omnigls::detail {
namespace {

// Of each variance: what rounding leaves once the rank is exhausted.
constexpr double kNoVarianceLeft = 1e-13;

// Cholesky with pivoting on the correlations, which stops at the rank. Rounding can leave V a
// little indefinite; it then stops where what is left is no greater than that fault.
template <class Entry>
Array pivoted_root(Index order, Entry entry) {
  require_memory(16.0 * static_cast<double>(order) * static_cast<double>(order),
                 "Resampling this covariance");
  Array root(order, order);
  std::vector<double> left(order), minus(order);
  for (Index i = 0; i < order; ++i) left[i] = entry(i, i) > 0 ? 1 : 0;
  Index rank = 0;
  for (; rank < order; ++rank) {
    const auto [least, most] = std::minmax_element(left.begin(), left.end());
    if (*most <= std::max(kNoVarianceLeft, -*least)) break;
    const Index pivot = most - left.begin();
    const double scale = 1 / std::sqrt(*most * entry(pivot, pivot));
    double* column = &root(0, rank);
    for (Index i = 0; i < order; ++i) column[i] = entry(i, pivot);
    for (Index k = 0; k < rank; ++k) minus[k] = -root(pivot, k);
    kernels().product(root.data(), order, order, rank, minus.data(), column, nullptr, nullptr);
    for (Index i = 0; i < order; ++i) {
      column[i] *= scale;
      if (entry(i, i) > 0) left[i] -= column[i] * column[i] / entry(i, i);
    }
    left[pivot] = 0;
  }
  Array out(order, rank);
  std::copy_n(root.data(), out.size(), out.data());
  return out;
}

}  // namespace

Sampler::Sampler(const Covariance& v) : v_(&v), dimension_(v.sources) {
  for (const Part& part : v.parts) inner_.emplace_back(*part.covariance);
  if (v.base) inner_.emplace_back(*v.base);
  for (const Sampler& inner : inner_) dimension_ += inner.dimension();
  if (v.table.empty()) return;
  for (Index a = 0; a < v.vars; ++a) {
    if (v.uncertain(a)) variables_.push_back(a);
  }
  const Index n = v.n, count = static_cast<Index>(variables_.size());
  if (v.kind == Structure::dense) {
    root_ = pivoted_root(count * n, [&](Index i, Index j) {
      return v.at(variables_[i / n], variables_[j / n])(i % n, j % n);
    });
    dimension_ = root_.cols();
    return;
  }
  root_ = Array(n, count * count);
  dimension_ = n * count;
  for (Index i = 0; i < n; ++i) {
    const Array point_root = pivoted_root(
        count, [&](Index a, Index b) { return v.at(variables_[a], variables_[b])(i, i); });
    for (Index k = 0; k < point_root.size(); ++k) root_(i, k) = point_root(k);
  }
}

void Sampler::add_errors(const double* deviates, double* values) const {
  const Covariance& v = *v_;
  const Index n = v.n, count = static_cast<Index>(variables_.size());
  // Shared errors come first: the first dimensions of a Sobol sequence are the most even.
  for (Index a = 0; v.base && a < v.vars; ++a) {
    for (Index i = 0; i < v.loading(a).rows; ++i) {
      for (Index k = 0; k < v.sources; ++k) values[a * n + i] += v.loading(a)(i, k) * deviates[k];
    }
  }
  if (v.base) inner_[0].add_errors(deviates + v.sources, values);
  std::vector<double> of_part;
  for (std::size_t k = 0; k < v.parts.size(); deviates += inner_[k++].dimension()) {
    of_part.assign(v.parts[k].points.size() * v.vars, 0.0);
    inner_[k].add_errors(deviates, of_part.data());
    const double* next = of_part.data();
    for (Index a = 0; a < v.vars; ++a) {
      for (Index i : v.parts[k].points) values[a * n + i] += *next++;
    }
  }
  for (Index a = 0; a < count; ++a) {
    double* target = values + variables_[a] * n;
    if (v.kind == Structure::dense) {
      kernels().product(root_.data() + a * n, root_.rows(), n, dimension_, deviates, target,
                        nullptr, nullptr);
      continue;
    }
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < n; ++i) target[i] += root_(i, a + k * count) * deviates[k * n + i];
    }
  }
}

}  // namespace omnigls::detail
