#include "solvers/weights/noisy_shifts.hpp"

#include <Eigen/Cholesky>

#include "covariance/relative.hpp"
#include "solvers/basis.hpp"
#include "solvers/solve.hpp"
#include "systems/own_errors.hpp"

namespace omnigls::detail {
namespace {

constexpr double kNotableLoss = 0.15, kSevereLoss = 0.3;

MatrixXd inverse_of(const MatrixXd& matrix) {
  return matrix.llt().solve(MatrixXd::Identity(matrix.rows(), matrix.rows()));
}

// Each point with its whole covariance, but independent of the others.
Data as_independent(const Observations& data) {
  auto v = std::make_shared<Covariance>(Structure::per_point, data.n, data.m + data.q);
  for (Index a = 0; a < v->vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      double* entries = v->storage(data.n);
      diagonal(*data.covariance, a, b, entries);
      v->set_diagonal(a, b, entries);
    }
  }
  return with_covariance(data, v);
}

// Of one variable, at these true values.
VectorXd shared_variances(const Observations& data, const VectorXd& truth, Index variable) {
  const CovariancePtr v = covariance_at(data, truth.data());
  VectorXd whole(data.n), own(data.n);
  diagonal(*v, variable, variable, whole.data());
  diagonal(*own_errors(v), variable, variable, own.data());
  return whole - own;
}

// The mean square of the shared errors that are shares of the values, in the variable with most.
double squared_gain(const Observations& data) {
  const VectorXd ones = VectorXd::Ones(data.n * (data.m + data.q));
  double largest = 0;
  for (Index a = 0; a < data.m + data.q; ++a) {
    const VectorXd growth = shared_variances(data, 2 * ones, a) - shared_variances(data, ones, a);
    largest = std::max(largest, growth.mean() / 3);
  }
  return largest;
}

}  // namespace

bool NoisyShifts::possible(const Data& data) {
  return data.has_relative_errors() && data.structure() != Structure::per_point &&
         data.impl().x_errors();
}

void NoisyShifts::refuse_if_severe(const Data& data, const Model& model, const Options& options) {
  if (!possible(data) || NoisyShifts(data, model, options).loss_ < kSevereLoss) return;
  throw FitError(
      FitError::Reason::not_separable,
      "So many points with errors in x share so large a relative error that it cannot be "
      "fitted together with a dispersion, a scaling of own errors or bounds. Fit without "
      "that shared error, and add it to the errors of the result.");
}

NoisyShifts::NoisyShifts(const Data& data, const Model& model, const Options& options)
    : model_(model), options_(options), truth_(data) {
  try {
    const Data start = as_independent(truth_.evaluated().impl());
    curve_ = detail::solve(Problem(start.impl(), model.impl(), options)).curve;
    truth_.approach(fitted_points(start.impl(), model.impl(), curve_), 1);
    const Problem problem(truth_.evaluated().impl(), model.impl(), options);
    Linearisation at(problem, curve_, {}, System::Mode::solves);
    const auto [own, noise] = informations(at);
    loss_ = ((inverse_of(at.expected) - inverse_of(own)) * noise).trace();
    if (problem.dof > 0) mswd_ = at.objective.chi2 / static_cast<double>(problem.dof);
    may_collapse_ = at.objective.chi2 * squared_gain(data.impl()) >= 1;
  } catch (const FitError&) {
    // Points with no errors of their own have no noise in their fitted x. Any other failure is for
    // the fit itself to report.
  }
}

// Points that scatter beyond their errors have that much more noise in their fitted x.
bool NoisyShifts::matter() const {
  return may_collapse_ || loss_ * std::max(1.0, mswd_) >= kNotableLoss;
}

NoisyShifts::Informations NoisyShifts::informations(Linearisation& at) {
  const Observations& d = at.problem.data;
  const CovariancePtr own = own_errors(d.covariance);
  const double* slopes = at.objective.slope_data();
  const auto system = make_system(*own, d.m);
  if (!system->factor(slopes, System::Mode::exact)) throw_singular("without its shared errors");
  const auto gram = [&](MatrixXd columns) -> MatrixXd {
    system->whiten({columns.data(), columns.rows(), columns.cols()});
    return columns.transpose() * columns;
  };
  Informations out{gram(at.a) + prior_information(at.problem, at.user), 0 * at.expected};
  const MatrixXd c = at.evaluator->c * at.directions;
  for (Index l = 0; l < d.m; ++l) {
    const VectorXd errors = fitted_x_variances(*own, d.m, slopes, l).cwiseMax(0.0).cwiseSqrt();
    MatrixXd moved(d.rows(), c.cols());
    for (Index j = 0; j < d.q; ++j) {
      moved.middleRows(j * d.n, d.n) = errors.asDiagonal() * c.middleRows((j * d.m + l) * d.n, d.n);
    }
    out.noise += gram(moved);
  }
  return out;
}

// The noise cancels from the score only if the shifts hold the very x that the design does.
void NoisyShifts::settle_truth(View about) {
  for (Settling rounds(options_, "The relative errors");;) {
    const VectorXd fitted = fitted_points(truth_.evaluated().impl(), model_.impl(), curve_, about);
    const bool settled = rounds.settled(truth_.distance(fitted));
    truth_.approach(fitted, rounds.share());
    if (settled) return;
  }
}

TotalResult NoisyShifts::solve(bool total) {
  Array about;
  Settling rounds(options_, "The relative errors");
  for (int iteration = 1;; ++iteration) {
    settle_truth(about);
    const Data errors = truth_.evaluated();
    const Observations& d = errors.impl();
    const Problem problem(d, model_.impl(), options_);
    Linearisation at(problem, curve_, about, System::Mode::solves);
    const VectorXd step = at.step();
    const Array fitted_x =
        to_array(Eigen::Map<const VectorXd>(d.x(), d.n * d.m) + at.objective.delta, d.n);
    const VectorXd fitted = fitted_points(d, problem.model, curve_, fitted_x);
    const double in_errors = std::sqrt(step.dot(at.expected * step));
    if (!rounds.settled(std::max(truth_.distance(fitted), in_errors))) {
      curve_.coefficients = to_array(at.coefficients + rounds.share() * at.directions * step);
      if (total) about = fitted_x;
      continue;
    }

    MatrixXd information = at.expected;
    if (options_.information != Information::expected) {
      const auto [own, noise] = informations(at);
      if ((own - noise).llt().info() != Eigen::Success) {
        problem.throw_unconverged("the errors of x account for all of its spread");
      }
      information = inverse_of(inverse_of(at.expected) + inverse_of(own - noise) - inverse_of(own));
    }
    const double chi2 = at.objective.chi2 + prior_chi2(problem, at.params);
    TotalResult out{make_result(problem, curve_, at.coefficients, chi2, at.directions, information),
                    about};
    out.iterations = iteration;
    out.evaluated = errors;
    return out;
  }
}

}  // namespace omnigls::detail
