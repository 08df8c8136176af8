// Errors that were computed from the noisy values: percent errors, the roots of counts, or a shared
// factor as in Peelle's puzzle. A point that fell low then has more weight for it.
//
// Each kind of error is tested for the power p in size ~ |observed|^p, over and above what the
// fitted value explains. Those that have one are evaluated at the fit instead, and the cost is how
// far that moves it.
#include <Eigen/Cholesky>
#include <algorithm>

#include "api/cautions/examination.hpp"
#include "covariance/changes.hpp"
#include "solvers/distributions.hpp"
#include "solvers/solve.hpp"

namespace omnigls::detail {
namespace {

// Sizes are a plain power of the values if they miss it by less than this share of the noise.
constexpr double kPlainPowerMisfit = 0.1;
// Otherwise a regression must find a power of a likely size, and at this confidence.
constexpr double kLeastPower = 0.2, kGreatestPower = 2.5, kConfidence = 0.999;
constexpr Index kLeastRegressionDof = 4;
// Beyond its square, rounding hides whether a count is whole.
constexpr double kMostCountsRoot = 1e4;
// Enough to find the one common factor of a dense covariance, if that is what it has.
constexpr int kFactorRounds = 30;
constexpr double kLeastExplained = 0.5;  // of the squared correlations between points
// Rounding error: in the logarithms of equal values, in the normal equations, in 1 less a leverage
// of 1, and in a count that is worked out from its value and error.
constexpr double kNoSpread = 1e-9, kRegressionRidge = 1e-12, kLeastLeftOver = 1e-9,
                 kWholeCount = 1e-6;
constexpr double kCountsPowerRange = 0.15;  // a power this close to 1/2 is called that of counts

double deviation(const VectorXd& values) {
  return std::sqrt((values.array() - values.mean()).square().mean());
}

double median(VectorXd values) {
  std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
  return values[values.size() / 2];
}

// The coefficient of the noise in ln(size), beside a parabola in ln|fitted|. Its error is the
// jackknife's (HC3 of MacKinnon & White 1985), since the points' noise differs. Points whose
// errors are correlated count as one for every `redundancy` of them.
double regressed_power(const VectorXd& log_size, const VectorXd& log_fitted, const VectorXd& ratio,
                       double redundancy) {
  const Index n = ratio.size();
  // Clipped alike on both sides, so that it has no mean for the size to follow.
  const VectorXd noise = (ratio.array() / median(ratio) - 1).min(1.0).max(-1.0);
  const double spread = deviation(log_fitted);
  const Index columns = spread > kNoSpread ? 4 : 2;  // a mean has one fitted value
  if (n - columns < kLeastRegressionDof || !noise.allFinite() || !(deviation(noise) > 0)) return 0;
  const VectorXd level = (log_fitted.array() - log_fitted.mean()) / spread;
  MatrixXd design(n, columns);
  design.col(0) = noise / deviation(noise);
  design.col(1).setOnes();
  if (columns == 4) design.rightCols(2) << level, level.cwiseAbs2();
  MatrixXd normal = design.transpose() * design;
  normal.diagonal() *= 1 + kRegressionRidge;  // two groups leave no room for a parabola
  const MatrixXd response = normal.llt().solve(MatrixXd(design.transpose()));
  const VectorXd centred = log_size.array() - log_size.mean();
  const VectorXd coefficients = response * centred;
  const VectorXd leverage = design.cwiseProduct(response.transpose()).rowwise().sum();
  const VectorXd left_out =
      (centred - design * coefficients).array() / (1 - leverage.array()).max(kLeastLeftOver);
  const double error =
      response.row(0).transpose().cwiseProduct(left_out).norm() * std::sqrt(redundancy);
  const double power = coefficients[0] / deviation(noise);
  const double p =
      student_tail(std::abs(coefficients[0]) / error, static_cast<double>(n - columns));
  const bool likely = std::abs(power) >= kLeastPower && std::abs(power) <= kGreatestPower;
  return likely && p < 1 - kConfidence ? power : 0;
}

// Counts over any counting times show themselves: (value / error)^2 is whole. So it is for round
// numbers too, but there it is a square.
bool are_counts(const Eigen::ArrayXd& values_over_errors) {
  const auto whole = [](const Eigen::ArrayXd& v) {
    return ((v - v.round()).abs() < kWholeCount).count();
  };
  const Index n = values_over_errors.size();
  return values_over_errors.abs().maxCoeff() < kMostCountsRoot &&
         whole(values_over_errors.square()) == n && 2 * whole(values_over_errors) < n;
}

// Zero if the sizes do not follow the noise.
double power_followed(const VectorXd& sizes, const double* observed, const double* fitted,
                      double redundancy) {
  MatrixXd rows(sizes.size(), 3);
  Index used = 0;
  for (Index i = 0; i < sizes.size(); ++i) {
    if (sizes[i] == 0 || observed[i] == 0 || fitted[i] == 0) continue;
    rows.row(used++) << sizes[i], observed[i], fitted[i];
  }
  if (used < 2) return 0;
  const VectorXd log_size = rows.col(0).head(used).array().abs().log();
  const VectorXd z = rows.col(1).head(used), t = rows.col(2).head(used);
  if (deviation(log_size) == 0) return 0;
  const VectorXd log_observed = z.array().abs().log(), log_fitted = t.array().abs().log();
  const double noise = deviation(log_observed - log_fitted);
  for (const double power : {1.0, 0.5}) {
    if (deviation(log_size - power * log_observed) < kPlainPowerMisfit * power * noise)
      return power;
  }
  if (are_counts(z.cwiseQuotient(rows.col(0).head(used)))) return 0.5;
  return regressed_power(log_size, log_fitted, z.cwiseQuotient(t), redundancy);
}

class Reevaluation {
 public:
  // V with the errors that follow the observed values taken at the fitted ones.
  CovariancePtr of(const CovariancePtr& v, const double* observed, const double* fitted) {
    if (v->kind == Structure::per_point) return of_points(v, observed, fitted);
    if (v->kind == Structure::dense) return of_dense(v, observed, fitted);
    auto out = std::make_shared<Covariance>(*v);
    for (Part& part : out->parts) {
      part.covariance = of(part.covariance, gathered(part, observed, v->n, v->vars).data(),
                           gathered(part, fitted, v->n, v->vars).data());
    }
    if (!v->base) return out;
    out->base = of(v->base, observed, fitted);
    for (Index a = 0, n = v->n; a < v->vars; ++a) {
      if (v->loading(a).empty()) continue;
      Eigen::Map<MatrixXd> shifts(out->storage(n * v->sources), n, v->sources);
      shifts = to_matrix(v->loading(a));
      for (Index k = 0; k < v->sources; ++k) {
        shifts.col(k).array() *=
            factors(shifts.col(k), observed + a * n, fitted + a * n, shared).array();
      }
      out->loadings[a] = {shifts.data(), n, v->sources, 1, n};
    }
    return out;
  }

  double own = 0, shared = 0;  // a power that was found in each kind of error

 private:
  // What takes these sizes from the observed values to the fitted ones.
  static VectorXd factors(const VectorXd& sizes, const double* observed, const double* fitted,
                          double& found, double redundancy = 1) {
    const double power = power_followed(sizes, observed, fitted, redundancy);
    VectorXd out = VectorXd::Ones(sizes.size());
    if (power == 0) return out;
    found = power;
    for (Index i = 0; i < out.size(); ++i) {
      if (observed[i] != 0 && fitted[i] != 0)
        out[i] = std::pow(std::abs(fitted[i] / observed[i]), power);
    }
    return out;
  }

  CovariancePtr of_points(const CovariancePtr& v, const double* observed, const double* fitted) {
    VectorXd all(v->vars * v->n), variances(v->n);
    for (Index a = 0, n = v->n; a < v->vars; ++a) {
      diagonal(*v, a, a, variances.data());
      all.segment(a * n, n) = factors(variances.cwiseSqrt(), observed + a * n, fitted + a * n, own);
    }
    return rescaled(*v, all.data());
  }

  // The f whose f f' is nearest to a block off its diagonal, by damped alternating least squares.
  // Zero if the block is not mostly of that form.
  static VectorXd common_factor(const Block& block, const VectorXd& variances) {
    const Index n = variances.size();
    if (!block.dense) return VectorXd::Zero(n);
    const Eigen::Map<const MatrixXd, 0, Eigen::OuterStride<>> full(block.dense, n, n, block.ld);
    // On the correlations, so that every point counts alike.
    const VectorXd sigma = variances.cwiseSqrt();
    const VectorXd inverse = (sigma.array() > 0).select(sigma.cwiseInverse(), 0.0);
    VectorXd f = sigma.cwiseProduct(inverse);
    for (int round = 0; round < kFactorRounds; ++round) {
      const VectorXd others = (f.squaredNorm() - f.array().square()).max(0.0);
      const VectorXd scaled = f.cwiseProduct(inverse);
      const VectorXd product = full * scaled - full.diagonal().cwiseProduct(scaled);
      const VectorXd next =
          (others.array() > 0).select(product.cwiseProduct(inverse).cwiseQuotient(others), 0.0);
      f = ((f + next) / 2).cwiseMin(1.0).cwiseMax(-1.0);
    }
    double between = 0;
    for (Index j = 0; j < n; ++j) {
      between += 2 * (full.col(j).head(j).cwiseProduct(inverse.head(j)) * inverse[j]).squaredNorm();
    }
    const double explained = std::pow(f.squaredNorm(), 2) - f.cwiseAbs2().squaredNorm();
    if (explained < kLeastExplained * between) f.setZero();
    return f.cwiseProduct(sigma);
  }

  // The mean over points of the sum of the correlations that their common factor leaves, which
  // bounds how much those can add to the variance of a sum.
  static double summed_correlation(const Block& block, const VectorXd& f, const VectorXd& rest) {
    const VectorXd inverse = (rest.array() > 0).select(rest.cwiseSqrt().cwiseInverse(), 0.0);
    double sum = 0;
    for (Index j = 0; block.dense && j < inverse.size(); ++j) {
      for (Index i = 0; i < j; ++i) {
        sum += 2 * std::min(1.0, std::abs(block(i, j) - f[i] * f[j]) * inverse[i] * inverse[j]);
      }
    }
    return 1 + sum / static_cast<double>(inverse.size());
  }

  // A dense covariance is taken as one shared error and what is left on its diagonal. Either may
  // follow the values without the other.
  CovariancePtr of_dense(const CovariancePtr& v, const double* observed, const double* fitted) {
    const Index n = v->n;
    VectorXd all(v->vars * n), added(v->vars * n), variances(n);
    for (Index a = 0; a < v->vars; ++a) {
      const double *z = observed + a * n, *t = fitted + a * n;
      diagonal(*v, a, a, variances.data());
      const VectorXd f = common_factor(v->at(a, a), variances);
      const VectorXd rest = (variances - f.cwiseAbs2()).cwiseMax(0.0);
      double whole = 0;
      const bool one_source = !f.isZero(0);
      const double redundancy = summed_correlation(v->at(a, a), f, rest);
      VectorXd of_shared = factors(variances.cwiseSqrt(), z, t, whole, redundancy);
      VectorXd of_own = of_shared;
      if (whole != 0 && (whole == 1 || whole == 0.5 || !one_source)) {
        own = whole;
        if (one_source) shared = whole;
      } else if (one_source) {
        of_shared = factors(f, z, t, shared, redundancy);
        of_own = factors(rest.cwiseSqrt(), z, t, own, redundancy);
      }
      all.segment(a * n, n) = of_shared;
      added.segment(a * n, n) = rest.cwiseProduct(of_own.cwiseAbs2() - of_shared.cwiseAbs2());
    }
    if (all.isOnes(0) && added.isZero(0)) return v;
    return add_variances(rescaled(*v, all.data()), added.data());
  }
};

// `cost_under` gives how far the fit would move with other errors.
template <class Cost>
MaybeCaution check_following(const FinishedFit& fit, const VectorXd& truth, Cost cost_under) {
  const Observations& data = fit.evaluated.impl();
  if (!data.has_errors) return {};
  Reevaluation found;
  const CovariancePtr at_fit = found.of(data.covariance, data.x(), truth.data());
  if (found.own == 0 && found.shared == 0) return {};

  // Taking a dense covariance apart can leave it indefinite. The fault is there all the same.
  double cost = NAN;
  try {
    const Data sound = fit.weighted_like(at_fit);
    cost = cost_under(Problem(sound.impl(), fit.problem.model, fit.plain_options));
  } catch (const FitError&) {
  } catch (const InputError&) {
  }
  if (cost < kNotableCost) return {};
  const std::string amount = std::isnan(cost) ? "an unknown number of" : "about " + about(cost);

  const bool counts = found.shared == 0 && std::abs(found.own - 0.5) < kCountsPowerRange;
  const char* cause = found.shared != 0
                          ? "A shared error was computed from the noisy values (Peelle's puzzle)"
                      : counts ? "The errors follow the roots of the noisy values"
                               : "The errors follow the noisy values, as percent errors do";
  return Caution{Caution::Kind::errors_follow_values, cost,
                 std::string(cause) + ", which biases the fit by " + amount +
                     " standard errors. State such errors as " +
                     (counts ? "Relative(1, power=0.5)" : "Relative") + "."};
}

}  // namespace

MaybeCaution check_errors_follow_values(Examination& fit) {
  return check_following(fit, fit.truth, [&](const Problem& sound) {
    return fit.cost(
        Linearisation(sound, fit.plain.curve, fit.plain.fitted_x, System::Mode::solves).step());
  });
}

MaybeCaution check_errors_follow_means(const FinishedFit& fit) {
  const VectorXd truth = fitted_points(fit.problem.data, fit.problem.model, fit.result.curve);
  return check_following(fit, truth,
                         [&](const Problem& sound) { return fit.distance_to(solve(sound)); });
}

}  // namespace omnigls::detail
