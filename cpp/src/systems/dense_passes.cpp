#include "systems/dense_passes.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "platform/threads.hpp"

namespace omnigls::detail {
namespace {

constexpr Index kThreadsFrom = 700;  // rows; fewer take less time than starting a thread
constexpr Index kStrip = 16;         // columns that stay in the cache between two uses
constexpr Index kTriangleFrom = 64;  // a smaller triangle is slower than the square

// The slices depend on n alone, so that sums do not depend on the number of threads.
Index slice_count(Index n) { return n < kThreadsFrom ? 1 : 8; }

// The first column of slice s, for slices of equal area.
Index slice_start(Index s, Index n, bool triangle) {
  const Index slices = slice_count(n);
  if (s == 0 || s == slices) return s == 0 ? 0 : n;
  const double share = static_cast<double>(s) / static_cast<double>(slices);
  const double start = static_cast<double>(n) * (triangle ? 1 - std::sqrt(1 - share) : share);
  return static_cast<Index>(start) / kStrip * kStrip;
}

// pass(first, last, target) adds what columns first to last contribute to `size` numbers.
template <class Pass>
void accumulate(Index n, bool triangle, Index size, double* out, Pass pass) {
  const Index slices = slice_count(n);
  if (slices == 1) return pass(0, n, out);
  std::vector<double> partial(slices * size);
  parallel_for(slices, [&](Index s) {
    pass(slice_start(s, n, triangle), slice_start(s + 1, n, triangle), partial.data() + s * size);
  });
  for (Index s = 0; s < slices; ++s) {
    for (Index i = 0; i < size; ++i) out[i] += partial[s * size + i];
  }
}

}  // namespace

DenseFormer::DenseFormer(const Covariance& v, Index m) : v_(v), m_(m) {}

void DenseFormer::form(const double* slopes, double* s, Index ld) {
  const Index n = v_.n, q = v_.vars - m_;
  double* weights = weights_.reserve(n * (1 + q * m_));
  std::fill_n(weights, n, 1.0);
  for (Index i = 0; slopes && i < n * q * m_; ++i) weights[n + i] = -slopes[i];
  for (Index j = 0; j < q; ++j) {
    for (Index k = 0; k <= j; ++k) form_block(j, k, slopes != nullptr, s + j * n + k * n * ld, ld);
  }
}

void DenseFormer::form_block(Index j, Index k, bool with_slopes, double* s, Index ld) {
  const Index n = v_.n;
  const auto variable = [&](Index response, Index l) { return l < m_ ? l : m_ + response; };
  const auto weight = [&](Index response, Index l) {
    return weights_.data() + (l < m_ ? (1 + response * m_ + l) * n : 0);
  };
  sources_.clear();
  sources_.reserve((m_ + 1) * (m_ + 1));
  for (Index a = with_slopes ? 0 : m_; a <= m_; ++a) {
    for (Index b = with_slopes ? 0 : m_; b <= m_; ++b) {
      sources_.push_back({&v_.at(variable(j, a), variable(k, b)), weight(j, a), weight(k, b)});
    }
  }
  const bool lower = j == k;
  const auto slice = [&](Index index) {
    Term few[4];
    std::vector<Term> many(sources_.size() > 4 ? sources_.size() : 0);
    Term* terms = many.empty() ? few : many.data();
    Buffer<double> turned;
    const Index end = slice_start(index + 1, n, lower);
    for (Index first = slice_start(index, n, lower); first < end; first += kStrip) {
      const Index last = std::min(end, first + kStrip);
      Index count = 0;
      for (const auto& [block, left, right] : sources_) {
        if (!block->dense) continue;
        terms[count] = {block->dense + first * block->ld, block->ld, left, right};
        if (block->transposed) {
          double* strip = turned.reserve(n * kStrip * (m_ + 1) * (m_ + 1)) + count * n * kStrip;
          for (Index i = lower ? first : 0; i < n; ++i) {
            for (Index c = first; c < last; ++c)
              strip[i + (c - first) * n] = block->dense[c + i * block->ld];
          }
          terms[count] = {strip, n, left, right};
        }
        ++count;
      }
      kernels().combine(terms, count, n, first, last, lower, s, ld);
    }
  };
  parallel_for(slice_count(n), std::ref(slice));
  for (const auto& [block, left, right] : sources_) {
    for (Index i = 0; block->diagonal && i < n; ++i)
      s[i + i * ld] += left[i] * block->diagonal[i] * right[i];
  }
}

void multiply_dense(const Covariance& v, const double* const* in, double* const* out) {
  const Index n = v.n;
  const Kernels& k = kernels();
  multiply_diagonals(v, in, out);
  for (Index first_variable = 0; first_variable < v.vars; ++first_variable) {
    for (Index second = 0; second <= first_variable; ++second) {
      const bool turn = v.at(first_variable, second).transposed;
      const Index a = turn ? second : first_variable, b = turn ? first_variable : second;
      const Block& block = v.at(a, b);
      const double *u = out[a] ? in[b] : nullptr, *w = a != b && out[b] ? in[a] : nullptr;
      if (!block.dense || (!u && !w)) continue;
      const bool triangle = a == b && n > kTriangleFrom;
      accumulate(n, triangle, u ? n : 0, out[a], [&](Index first, Index last, double* target) {
        if (triangle) return k.symmetric_product(block.dense, block.ld, n, first, last, u, target);
        k.product(block.dense + first * block.ld, block.ld, n, last - first, u ? u + first : u,
                  target, w, w ? out[b] + first : nullptr);
      });
    }
  }
}

void multiply_symmetric(const double* a, Index ld, Index n, Columns x, Columns out) {
  std::fill_n(out.data, out.ld * out.count, 0.0);
  accumulate(n, true, out.ld * out.count, out.data, [&](Index first, Index last, double* target) {
    for (Index j = first; j < last; j += kStrip) {
      for (Index k = 0; k < x.count; ++k) {
        kernels().symmetric_product(a, ld, n, j, std::min(last, j + kStrip), x[k],
                                    target + k * out.ld);
      }
    }
  });
}

}  // namespace omnigls::detail
