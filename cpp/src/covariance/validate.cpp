#include "covariance/validate.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "kernels/cholesky.hpp"
#include "kernels/kernels.hpp"
#include "omnigls/errors.hpp"
#include "platform/text.hpp"
#include "platform/threads.hpp"

namespace omnigls::detail {
namespace {

// Entries rounded to three or four digits move a correlation by up to about this much.
constexpr double kRounding = 3e-3;
constexpr double kEntryRounding = 1e-3;  // the same, for a typical entry
// Beyond this, correlations contradict each other, however many there are.
constexpr double kMostNegativeEigenvalue = 2e-2;
// Stands for 1 / 0, so that any covariance with an exact value is an impossible correlation; and
// the least that its product with another inverse error is taken to be.
constexpr double kInverseOfZero = 1e150, kScaleWithZero = 1e140;
// Rows. Beyond them, the full check takes as long as a few fits.
constexpr Index kCheckUpTo = 1000;
constexpr Index kCheckOnThreadsFrom = 700;  // points; fewer take less time than starting a thread

// Random rounding errors move the eigenvalues of a matrix in step with the root of its order.
double eigenvalue_tolerance(Index order) {
  return std::clamp(kEntryRounding * std::sqrt(static_cast<double>(order)), kRounding,
                    kMostNegativeEigenvalue);
}

class Validator {
 public:
  Validator(Covariance& v, Index m) : v_(v), m_(m), inverse_(v.vars * v.n) {}

  // Returns whether the matrix is symmetric to the last digits.
  bool check_entries() {
    check_variances();
    int findings = 0;
    for (Index a = 0; a < v_.vars; ++a) {
      for (Index b = 0; b <= a; ++b) {
        const Block& block = v_.at(a, b);
        for (Index i = 0; block.diagonal && a != b && i < v_.n; ++i) {
          if (!(std::abs(block.diagonal[i]) * inverse(a)[i] * inverse(b)[i] <= 1 + kRounding)) {
            check_entry(a, i, b, i);
          }
        }
        if (block.dense) findings |= block.transposed ? check_block(b, a) : check_block(a, b);
      }
    }
    // Dropping the blocks of an exact variable spares the solver their products.
    for (Index a : exact_) {
      for (Index b = 0; b < v_.vars; ++b) v_.at(a, b) = v_.at(b, a) = {};
    }
    return findings == 0;
  }

  // Factorises the correlation matrix of `points`, plus the tolerance. Single precision is ample
  // beside that tolerance. `part` holds those points alone, from its point `first` on.
  void check_definite(const Covariance& part, Index first, const Index* points, Index n) {
    const Index order = part.vars * n, ld = padded_length<float>(order);
    require_memory(4.0 * static_cast<double>(order) * static_cast<double>(ld),
                   "Checking this covariance");
    float* c = scratch_.reserve(ld * padded_order(order));
    double* scale = scale_.reserve(order + n);
    double* gathered = scale + order;
    for (Index a = 0; a < part.vars; ++a) {
      for (Index i = 0; i < n; ++i) scale[a * n + i] = inverse(a)[points ? points[i] : first + i];
    }
    pad(c, order, ld);
    const auto unit = static_cast<float>(1 + eigenvalue_tolerance(order));
    const auto narrow = kernels().narrow;
    for (Index b = 0; b < part.vars; ++b) {
      for (Index j = 0; j < n; ++j) {
        float* column = c + (b * n + j) * ld;
        for (Index a = b; a < part.vars; ++a) {
          const Block& block = part.at(a, b);
          const bool direct = block.dense && !block.transposed && !block.diagonal;
          for (Index i = 0; !direct && i < n; ++i) gathered[i] = block(first + i, first + j);
          const Index top = a == b ? j & ~Index{7} : 0;
          narrow((direct ? block.dense + j * block.ld : gathered) + top, scale + a * n + top,
                 scale[b * n + j], n - top, column + a * n + top);
        }
        column[b * n + j] = unit;
      }
    }
    const Index failed = cholesky(c, padded_order(order), ld);
    if (failed < 0) return;
    const Index point = points ? points[failed % n] : first + failed % n;
    throw InputError(
        "The covariance is not positive semi-definite: the correlations of " +
            name(failed / n, point) +
            " contradict those of the values before it, by more than rounding explains."
            " Check their signs, and that the order is all x, then all y.",
        point);
  }

 private:
  const double* inverse(Index a) const { return inverse_.data() + a * v_.n; }

  std::string name(Index a, Index i) const {
    return variable_name(a, m_, v_.vars) + "[" + point_text(i) + "]";
  }

  void check_variances() {
    for (Index a = 0; a < v_.vars; ++a) {
      bool any = false;
      for (Index i = 0; i < v_.n; ++i) {
        const double variance = v_.at(a, a)(i, i);
        if (!(variance >= 0) || std::isinf(variance)) {
          throw InputError("The variance of " + name(a, i) + " is " + text(variance) +
                               "; it must be a finite number, zero or more.",
                           i);
        }
        any = any || variance > 0;
        inverse_[a * v_.n + i] = variance > 0 ? 1 / std::sqrt(variance) : kInverseOfZero;
      }
      if (!any) exact_.push_back(a);
    }
  }

  void check_entry(Index a, Index i, Index b, Index j) const {
    const double value = v_.at(a, b)(i, j), mirror = v_.at(b, a)(j, i);
    const double scale = inverse(a)[i] * inverse(b)[j];
    const auto fail = [&](const std::string& fault) {
      throw InputError("The covariance of " + name(a, i) + " and " + name(b, j) + " is " + fault,
                       i);
    };
    if (!std::isfinite(value) || !std::isfinite(mirror)) {
      fail(text(value + mirror) + "; it must be a finite number.");
    }
    if (!mirrored(value, mirror, 1 / scale)) {
      fail(text(value) + " on one side of the diagonal and " + text(mirror) +
           " on the other. A covariance matrix must be symmetric.");
    }
    if (std::abs(value) * scale <= 1 + kRounding) return;
    if (scale > kScaleWithZero)
      fail(text(value) + ", but one of the two has no variance. Set it to zero.");
    fail(text(value) + ", a correlation of " + text(value * scale) +
         ", which is beyond -1 to 1. The diagonal must hold variances, not standard errors.");
  }

  // In tiles, since the mirror image of a column is a row.
  int check_block(Index a, Index b) const {
    constexpr Index tile = 32;
    const Block &block = v_.at(a, b), &mirror = v_.at(b, a);
    const Index n = v_.n, ld = block.ld;
    std::atomic<int> findings{0};
    const auto strip = [&](Index s) {
      const Index j = s * tile, cols = std::min(tile, n - j);
      for (Index i = a == b ? j : 0; i < n; i += tile) {
        const Index rows = std::min(tile, n - i);
        const int found = kernels().inspect(
            block.dense + i + j * ld, mirror.transposed ? nullptr : mirror.dense + j + i * ld, ld,
            rows, cols, inverse(a) + i, inverse(b) + j, 1 + kRounding);
        if (!found) continue;
        findings |= found;
        for (Index k = 0; k < rows * cols; ++k) check_entry(a, i + k % rows, b, j + k / rows);
      }
    };
    parallel_for((n + tile - 1) / tile, std::ref(strip), n < kCheckOnThreadsFrom ? 1 : 0);
    return findings;
  }

  Covariance& v_;
  Index m_;
  Buffer<double> inverse_, scale_;
  Buffer<float> scratch_;
  std::vector<Index> exact_;
};

// The solver reads one triangle here and both there, so they must agree.
std::shared_ptr<Covariance> symmetrised(const Covariance& v) {
  auto out = std::make_shared<Covariance>(Structure::dense, v.n, v.vars);
  const Index n = v.n, order = v.vars * n;
  double* full = out->storage(order * order);
  out->set_full(full, order);
  for (Index b = 0; b < v.vars; ++b) {
    for (Index a = 0; a < v.vars; ++a) {
      if (v.at(a, b).zero()) out->at(a, b) = {};
      for (Index j = 0; j < n; ++j) {
        double* column = full + a * n + (b * n + j) * order;
        for (Index i = 0; i < n; ++i) column[i] = (v.at(a, b)(i, j) + v.at(b, a)(j, i)) / 2;
      }
    }
  }
  return out;
}

}  // namespace

CovariancePtr validated(std::shared_ptr<Covariance> v, Index m, Check check) {
  Validator validator(*v, m);
  const CovariancePtr symmetric = validator.check_entries() ? v : symmetrised(*v);
  const CovariancePtr out = v->kind == Structure::dense ? split(symmetric) : symmetric;
  const auto check_part = [&](const Covariance& part, const Index* points) {
    if (part.kind == Structure::per_point) {
      for (Index i = 0; part.vars > 2 && i < part.n; ++i) {
        validator.check_definite(part, i, points ? points + i : nullptr, 1);
      }
    } else if (check == Check::always || !too_large_to_check(part)) {
      validator.check_definite(part, 0, points, part.n);
    }
  };
  if (check == Check::never) return out;
  if (out->kind != Structure::blocks) check_part(*out, nullptr);
  for (const Part& part : out->parts) check_part(*part.covariance, part.points.data());
  return out;
}

bool mirrored(double value, double mirror, double scale) {
  constexpr double kLeastCorrelation = 1e-6;  // a file with six decimals loses this much
  return std::abs(value - mirror) <= kLeastCorrelation * scale + kEntryRounding * std::abs(value);
}

bool too_large_to_check(const Covariance& v) {
  if (v.kind == Structure::dense) return v.vars * v.n > kCheckUpTo;
  return std::any_of(v.parts.begin(), v.parts.end(),
                     [](const Part& part) { return too_large_to_check(*part.covariance); });
}

void require_finite(View values, const char* name, Index points) {
  const bool by_row = std::abs(values.col_stride) < std::abs(values.row_stride) && values.cols > 1;
  const Index outer = by_row ? values.rows : values.cols,
              inner = by_row ? values.cols : values.rows;
  if (inner * outer > 0 && (by_row ? values.col_stride : values.row_stride) == 1 &&
      (outer == 1 || (by_row ? values.row_stride : values.col_stride) == inner)) {
    double squares = 0;  // finite, short of overflow, only if every entry is
    sum_slices(inner * outer, 1, &squares, [&](Index first, Index last, double* out) {
      *out = kernels().dot(values.data + first, values.data + first, last - first);
    });
    if (std::isfinite(squares)) return;
  }
  for (Index o = 0; o < outer; ++o) {
    for (Index k = 0; k < inner; ++k) {
      const Index i = by_row ? o : k, j = by_row ? k : o;
      if (std::isfinite(values(i, j))) continue;
      const std::string column = values.cols > 1 ? ", " + std::to_string(j) : "";
      throw InputError(std::string(name) + "[" + point_text(i) + column + "] is " +
                           text(values(i, j)) +
                           "; it must be a finite number. Mend the value, or leave the point out.",
                       points > 0 ? i % points : -1);
    }
  }
}

}  // namespace omnigls::detail
