// Correlations so near 1 that the digits lost in a file decide the answer.
//
// The number of digits is read off the numbers themselves. Each entry of V is then uncertain by its
// last digit, independently. With u = J' S^-1 A for one parameter, and o = J' w, a change dV moves
// that parameter by -u' dV o and its variance by u' dV u.
#include <Eigen/Cholesky>

#include "api/cautions/examination.hpp"

namespace omnigls::detail {
namespace {

constexpr int kMostDigits = 7;  // more than this cannot matter unless S is singular anyway
// Fewer digits than these mean a round number, not a rounded one.
constexpr int kLeastDigits = 3, kLeastDecimals = 2, kLeastDecimalsIfConstant = 4;
constexpr Index kSampled = 200;
constexpr Index kMostParametersRounded = 16;
constexpr double kNearOne = 0.9;
// What arithmetic leaves of a whole number of up to kMostDigits, and of two equal correlations.
constexpr double kWholeNumber = 1e-6, kEqualCorrelations = 1e-9;

const double kUniform =
    1 / std::sqrt(12.0);  // the standard deviation of a rounding error of one unit

bool is_whole(double value) { return std::abs(value - std::round(value)) < kWholeNumber; }
double leading_place(double value) {
  return std::pow(10.0, std::floor(std::log10(std::abs(value))));
}

// The least number from `least` on for which `fits(value, number)` holds for all; or 0.
template <class Fits>
int least_digits(const std::vector<double>& values, int least, Fits fits) {
  for (int digits = least; digits <= kMostDigits; ++digits) {
    const double shift = std::pow(10.0, digits);
    const auto holds = [&](double value) { return value == 0 || is_whole(fits(value) * shift); };
    if (std::all_of(values.begin(), values.end(), holds)) return digits;
  }
  return 0;
}

// How the entries of one table were rounded: as covariances, or as correlations, or not at all.
class Rounding {
 public:
  explicit Rounding(const Covariance& v) : v_(v) {
    std::vector<double> entries, correlations;
    for (Index i = 0; i < v.n; i += 1 + v.n / kSampled) {
      for (const Index j : {i, v.kind == Structure::dense ? (i + 1) % v.n : i}) {
        for (Index a = 0; a < v.vars; ++a) {
          for (Index b = 0; b <= a; ++b) {
            entries.push_back(v.at(a, b)(i, j));
            if (entries.back() == 0 || (a == b && i == j)) continue;
            correlations.push_back(entries.back() / product(a, i, b, j));
          }
        }
      }
    }
    const auto size = [](double r, double s) { return std::abs(r) < std::abs(s); };
    const auto [low, high] = std::minmax_element(correlations.begin(), correlations.end(), size);
    if (correlations.empty() || std::abs(*high) < kNearOne) return;
    const bool constant =
        std::abs(*high - *low) < kEqualCorrelations && std::abs(*high) < 1 - kEqualCorrelations;
    const auto as_it_is = [](double r) { return r; };
    const auto mantissa = [](double value) { return value / leading_place(value) / 10; };
    decimals_ =
        least_digits(correlations, constant ? kLeastDecimalsIfConstant : kLeastDecimals, as_it_is);
    if (decimals_ == 0) digits_ = least_digits(entries, kLeastDigits, mantissa);
    beyond_one_ = std::max(0.0, std::abs(*high) - 1);
  }

  bool any() const { return digits_ > 0 || decimals_ > 0 || beyond_one_ > kEqualCorrelations; }

  // The standard deviation of the rounding error of an entry.
  double error(Index a, Index i, Index b, Index j) const {
    const double entry = v_.at(a, b)(i, j);
    if (entry == 0) return 0;
    if (digits_ > 0) return kUniform * leading_place(entry) * std::pow(10.0, 1 - digits_);
    if (a == b && i == j) return 0;
    const double of_correlation = decimals_ > 0 ? kUniform * std::pow(10.0, -decimals_) : 0;
    return std::max(of_correlation, beyond_one_) * product(a, i, b, j);
  }

 private:
  double product(Index a, Index i, Index b, Index j) const {
    return std::sqrt(v_.at(a, a)(i, i) * v_.at(b, b)(j, j));
  }

  const Covariance& v_;
  int digits_ = 0, decimals_ = 0;
  double beyond_one_ = 0;  // rounding for certain, even where a change of units hides the digits
};

// The variances, over the rounding errors, of each parameter and of its variance.
struct Effects {
  VectorXd on_values, on_variances;
};

// `u` has a column for each parameter. It and `o` have a row for each variable of each point.
void add_effects(const Covariance& v, const MatrixXd& u, const VectorXd& o, Effects& out) {
  if (v.base) return add_effects(*v.base, u, o, out);
  for (const Part& part : v.parts) {
    std::vector<Index> rows;
    for (Index a = 0; a < v.vars; ++a) {
      for (Index i : part.points) rows.push_back(a * v.n + i);
    }
    add_effects(*part.covariance, u(rows, Eigen::all), o(rows), out);
  }
  if (v.table.empty()) return;
  const Rounding rounding(v);
  const Index stride = v.kind == Structure::dense ? 1 : v.n;
  for (Index row = 0; rounding.any() && row < u.rows(); ++row) {
    for (Index column = row; column >= 0; column -= stride) {
      const double error = rounding.error(row / v.n, row % v.n, column / v.n, column % v.n);
      const double twice = (row == column ? 0.5 : 1) * error;  // each entry and its mirror image
      for (Index k = 0; error > 0 && k < u.cols(); ++k) {
        out.on_values[k] += std::pow(twice * (u(row, k) * o[column] + u(column, k) * o[row]), 2);
        out.on_variances[k] += std::pow(twice * 2 * u(row, k) * u(column, k), 2);
      }
    }
  }
}

// J' times each column.
MatrixXd to_variables(const Linearisation& at, const MatrixXd& columns) {
  const Observations& data = at.problem.data;
  MatrixXd out = MatrixXd::Zero(data.n * (data.m + data.q), columns.cols());
  out.bottomRows(data.rows()) = columns;
  for (Index k = 0; at.objective.x_errors && k < columns.cols(); ++k) {
    add_slopes_transposed(data, at.objective.slope_data(), &columns(0, k), -1, &out(0, k));
  }
  return out;
}

}  // namespace

MaybeCaution check_rounding(Examination& fit) {
  const Linearisation& at = fit.at;
  const Covariance& v = *fit.evaluated.impl().covariance;
  const bool correlated = v.kind != Structure::per_point || at.objective.x_errors || v.vars > 2;
  if (!correlated && at.problem.data.q == 1) return {};

  // Each parameter in units of its reported error.
  const Index count = std::min(at.params.size(), kMostParametersRounded);
  const VectorXd errors = (at.user * fit.reported).rowwise().norm().head(count);
  const VectorXd weights = (errors.array() > 0).select(errors.cwiseInverse(), 0.0);
  const MatrixXd gains = at.expected.llt().solve(MatrixXd(at.user.topRows(count).transpose()));
  const MatrixXd u = to_variables(at, at.solved * gains * weights.asDiagonal());
  Effects effects{VectorXd::Zero(count), VectorXd::Zero(count)};
  add_effects(v, u, to_variables(at, at.objective.w), effects);

  // A relative change of the variance moves a 95% limit by about as many standard errors.
  const VectorXd squares = effects.on_values + std::pow(fit.unit, 4) * effects.on_variances;
  const double cost = std::sqrt(squares.maxCoeff());
  if (!(cost >= kNotableCost)) return {};
  return Caution{Caution::Kind::rounded_correlations, cost,
                 "Some correlations are so near 1 that their rounding can move the fit or its "
                 "limits by " +
                     about(cost) +
                     " standard errors or more. Give the errors and correlations with more digits, "
                     "or fit less correlated ratios, as an inverse isochron has."};
}

}  // namespace omnigls::detail
