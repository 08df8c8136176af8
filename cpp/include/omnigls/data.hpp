// Observations with their covariance.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "omnigls/arrays.hpp"

namespace omnigls {

namespace detail {
struct Observations;
struct Derivation;
}  // namespace detail

/// Whether to prove a dense covariance positive semi-definite, at the cost of one factorisation.
/// `automatic` does so for each independent block of up to 1,000 rows (500 points in x and y);
/// a larger one is left with a caution. With `never`, the caller vouches for it.
enum class Check { automatic, always, never };

enum class Structure { per_point, blocks, shared, dense };

/// Whether a relative error changes sign with its value. `ignored` keeps each correlation as it was
/// stated. `kept` makes the covariance that of the fractional errors, as a common factor gives.
enum class Sign { ignored, kept };

/// N points with m predictors and q responses: x is (N, m), y is (N, q), and K = m + q.
///
/// A full covariance is ordered by variable: all of the first predictor, ..., all of the last
/// response. Uncertainties are one sigma, and absolute unless they are made `relative`. A `Data` is
/// immutable, cheap to copy and safe to use from several threads. Every factory checks its input
/// and throws `InputError`.
class Data {
 public:
  /// No errors: ordinary least squares, with uncertainties scaled by the scatter.
  static Data unweighted(View x, View y);
  /// Independent points. `sx` and `sy` have the shapes of x and y, or one row for all points.
  /// `rho` is the correlation of x and y within a point, for m = q = 1.
  static Data independent(View x, View y, View sx, View sy, View rho = {});
  /// Independent points; row i of the (N, K * K) `covs` is the covariance of point i.
  static Data per_point(View x, View y, View covs);
  /// A full (K N, K N) covariance. Independent points or blocks within it are detected.
  static Data dense(View x, View y, Borrowed cov, Check check = Check::automatic);
  /// The same in blocks, any of which may be `{}`; `cov_xy(i, j)` is cov(x_i, y_j).
  /// One column in place of a block holds its diagonal.
  static Data dense(View x, View y, Borrowed cov_x, Borrowed cov_y, Borrowed cov_xy,
                    Check check = Check::automatic);
  /// Data sets with independent errors, one after the other.
  static Data concat(const std::vector<Data>& parts);

  /// Add k errors that the points share: V += F F'. Entry (i, j) is the shift of x_i (or y_i) for
  /// one sigma of source j. The shapes are (m N, k) and (q N, k); either may be `{}`.
  Data with_shared(Borrowed shared_x, Borrowed shared_y) const;
  /// The same with relative shifts: each is multiplied by its true value to the power `powers[k]`
  /// of its variable, with the sign of that value.
  Data with_shared(Borrowed shared_x, Borrowed shared_y, const std::vector<double>& powers) const;
  /// Take the errors of variable k as multiples of its *true* value to the power `powers[k]`: 1 for
  /// fractions, 0.5 for counting errors, 0 to leave them absolute. A fit evaluates them at its own
  /// fitted points; the accessors below, at the observed ones.
  Data relative(const std::vector<double>& powers, Sign sign = Sign::ignored) const;
  /// The same observations, with their errors made absolute at these true values.
  Data at(View true_x, View true_y) const;
  /// Other values with the same errors.
  Data with_values(View x, View y) const;
  /// The listed points, in that order.
  Data take(const std::vector<Index>& points) const;
  /// New variables, with the covariance propagated point by point. Row i of `jacobians` holds
  /// d(new variables)/d(old variables) of point i, row by row; one row serves all points.
  Data transformed(View x, View y, View jacobians) const;

  Index points() const;
  View x() const;
  View y() const;
  bool has_errors() const;
  bool has_relative_errors() const;
  /// Whether `Check::automatic` left part of the covariance unproved.
  bool unchecked() const;
  Structure structure() const;
  /// (N, K * K): the covariance within each point.
  Array point_covariances() const;
  /// The full (K N, K N) covariance.
  Array covariance() const;

  /// The independent blocks, each with the indices of its points; none unless `blocks`.
  std::vector<std::pair<std::vector<Index>, Data>> blocks() const;
  /// The (K N, k) shifts F of the outermost shared errors, and the data without them.
  std::pair<Array, Data> shared() const;

  /// For the library's own use.
  explicit Data(std::shared_ptr<const detail::Observations> impl) : impl_(std::move(impl)) {}
  const detail::Observations& impl() const { return *impl_; }
  const detail::Derivation* derivation() const;

 private:
  std::shared_ptr<const detail::Observations> impl_;
};

namespace detail {

// The step that made a `Data` with relative errors. Taking the steps again at other true values
// gives the covariance there, in whatever structure it has. Not part of the stable interface.
struct Derivation {
  enum class Step { relative, shared, concat, take, transform } step;
  std::vector<Data> from;
  std::vector<double> powers{};  // relative, shared
  Sign sign = Sign::kept;        // relative
  std::vector<Index> points{};   // take
  Array numbers{};               // shared: the (K N, k) shifts; transform: the Jacobians
  Array values{};                // transform: the new (N, K) values of the old observations
  Array inverses{};              // transform: row i takes a change of those back to the old
};

}  // namespace detail
}  // namespace omnigls
