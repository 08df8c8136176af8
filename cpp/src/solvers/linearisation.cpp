#include "solvers/linearisation.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "covariance/changes.hpp"
#include "solvers/bounds.hpp"
#include "solvers/priors.hpp"

namespace omnigls::detail {
namespace {

MatrixXd nonzero_columns(const Array& root) {
  const MatrixXd all = to_matrix(root);
  std::vector<Index> kept;
  for (Index j = 0; j < all.cols(); ++j) {
    if (!all.col(j).isZero(0)) kept.push_back(j);
  }
  return all(Eigen::all, kept);
}

// cov(residual j, the predictor) between points k and i, which is an entry of J V.
double with_residual(const Covariance& v, Index m, const double* slopes, Index j, Index k,
                     Index predictor, Index i) {
  double sum = v.at(m + j, predictor)(k, i);
  for (Index l = 0; l < m; ++l) sum -= slopes[(j * m + l) * v.n + k] * v.at(l, predictor)(k, i);
  return sum;
}

// The variance of x given the residuals is that of x, less |W J V e|^2 for its unit vector e.
VectorXd table_variances(const Covariance& v, Index m, const double* slopes, Index predictor) {
  const Index n = v.n, q = v.vars - m;
  const auto system = make_system(v, m);
  if (!system->factor(slopes, System::Mode::exact)) throw_singular("at the best fit");
  VectorXd out(n);
  diagonal(v, predictor, predictor, out.data());
  if (v.kind == Structure::per_point) {  // the points do not meet, so one column holds them all
    VectorXd column(n * q);
    for (Index row = 0; row < n * q; ++row) {
      column[row] = with_residual(v, m, slopes, row / n, row % n, predictor, row % n);
    }
    system->whiten({column.data(), 0, 1});
    return out - column.reshaped(n, q).rowwise().squaredNorm();
  }
  constexpr Index kAtATime = 64;
  for (Index first = 0; first < n; first += kAtATime) {
    MatrixXd columns(n * q, std::min(kAtATime, n - first));
    for (Index i = 0; i < columns.cols(); ++i) {
      for (Index j = 0; j < q; ++j) {
        for (Index k = 0; k < n; ++k) {
          columns(j * n + k, i) = with_residual(v, m, slopes, j, k, predictor, first + i);
        }
      }
    }
    system->whiten({columns.data(), columns.rows(), columns.cols()});
    out.segment(first, columns.cols()) -= columns.colwise().squaredNorm().transpose();
  }
  return out;
}

// Given the shared errors too, the variance is that of the base. They add their own covariance
// given the residuals, (I + H' S0^-1 H)^-1, through what they would leave in the fitted x.
VectorXd shared_variances(const Covariance& v, Index m, const double* slopes, Index predictor) {
  const Observations shape{v.n, m, v.vars - m, {}, v.base, true};
  const Index n = v.n;
  MatrixXd shifts = MatrixXd::Zero(n * v.vars, v.sources);
  for (Index a = 0; a < v.vars; ++a) {
    if (!v.loading(a).empty()) shifts.middleRows(a * n, n) = to_matrix(v.loading(a));
  }
  MatrixXd h = shifts.bottomRows(shape.rows());
  for (Index k = 0; k < v.sources; ++k)
    add_slopes_times(shape, slopes, &shifts(0, k), -1, &h(0, k));
  MatrixXd solved = h, left = shifts.middleRows(predictor * n, n);
  const auto base = make_system(*v.base, m);
  if (!base->factor(slopes, System::Mode::exact)) throw_singular("at the best fit");
  base->solve({solved.data(), solved.rows(), solved.cols()});
  VectorXd explained(n * m);
  for (Index k = 0; k < v.sources; ++k) {
    multiply_jacobian(*base, shape, slopes, &solved(0, k), m, explained.data());
    left.col(k) -= explained.segment(predictor * n, n);
  }
  const MatrixXd precision = MatrixXd::Identity(v.sources, v.sources) + h.transpose() * solved;
  const MatrixXd spread = precision.llt().solve(MatrixXd(left.transpose()));
  return fitted_x_variances(*v.base, m, slopes, predictor) +
         left.cwiseProduct(spread.transpose()).rowwise().sum();
}

VectorXd block_variances(const Covariance& v, Index m, const double* slopes, Index predictor) {
  VectorXd out(v.n);
  for (const Part& part : v.parts) {
    const std::vector<double> part_slopes = gathered(part, slopes, v.n, m * (v.vars - m));
    out(part.points) = fitted_x_variances(*part.covariance, m, part_slopes.data(), predictor);
  }
  return out;
}

}  // namespace

Linearisation::Linearisation(const Problem& fitted, const Curve& curve, View about,
                             System::Mode mode)
    : problem(fitted),
      evaluator(make_evaluator(problem.model, curve, problem.data)),
      objective(problem.data, *evaluator, mode),
      coefficients(to_matrix(curve.coefficients)),
      directions(nonzero_columns(curve.root)) {
  const MatrixXd map = to_user(problem.model, curve);
  params = map * coefficients;
  user = map * directions;
  evaluator->fixed = fixed_parameters(problem);
  if (!about.empty()) evaluator->move_to(about);
  objective.require(coefficients, "at the best fit", about);
  objective.find_delta();
  evaluator->differentiate(coefficients, objective.x_errors);
  a = about.empty() ? objective.a(directions) : MatrixXd(evaluator->b * directions);
  solved = objective.solved(a);
  expected = a.transpose() * solved + prior_information(problem, user);
}

VectorXd Linearisation::step() const {
  const VectorXd pull =
      a.transpose() * objective.w + user.transpose() * prior_pull(problem, params);
  return expected.llt().solve(pull);
}

MatrixXd Linearisation::g() {
  MatrixXd unused;
  return objective.g(directions, a, unused);
}

MatrixXd Linearisation::projected_precisions() {
  const Index n = problem.data.n, q = problem.data.q;
  const MatrixXd response = expected.llt().solve(MatrixXd(solved.transpose())).transpose();
  MatrixXd out(n * q, q);
  for (Index l = 0; l < q; ++l) {
    objective.system->inverse_within_points(l, &out(0, l));
    for (Index j = 0; j < q; ++j) {
      out.col(l).segment(j * n, n) -=
          solved.middleRows(j * n, n).cwiseProduct(response.middleRows(l * n, n)).rowwise().sum();
    }
  }
  return out;
}

VectorXd fitted_points(const Observations& data, const ModelSpec& model, const Curve& curve,
                       View about) {
  const Index inputs = data.n * data.m;
  const VectorXd p = to_matrix(curve.coefficients);
  const auto evaluator = make_evaluator(model, curve, data);
  VectorXd out = Eigen::Map<const VectorXd>(data.x(), inputs + data.rows());
  if (!about.empty()) {
    out.head(inputs) = to_matrix(about).reshaped();
  } else if (data.x_errors()) {
    Objective objective(data, *evaluator, System::Mode::solves);
    objective.require(p, "at the best fit");
    objective.find_delta();
    out.head(inputs) += objective.delta;
  }
  VectorXd f;
  evaluator->move_to({out.data(), data.n, data.m, 1, data.n});
  evaluator->values(p, f, nullptr);
  require_finite_model(f, data.n, "The model", "at its fitted x");
  out.tail(data.rows()) = f;
  return out;
}

VectorXd fitted_x_variances(const Covariance& v, Index m, const double* slopes, Index predictor) {
  if (!v.uncertain(predictor)) return VectorXd::Zero(v.n);
  switch (v.kind) {
    case Structure::per_point:
    case Structure::dense:
      return table_variances(v, m, slopes, predictor);
    case Structure::blocks:
      return block_variances(v, m, slopes, predictor);
    case Structure::shared:
      return shared_variances(v, m, slopes, predictor);
  }
  throw_unknown_structure();
}

MatrixXd matrix_power(const MatrixXd& matrix, double power) {
  if (matrix.size() == 0) return matrix;
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(matrix);
  const VectorXd values = eigen.eigenvalues().cwiseMax(0.0).array().pow(power);
  return eigen.eigenvectors() * values.asDiagonal() * eigen.eigenvectors().transpose();
}

void set_root(Result& result, const ModelSpec& model, const MatrixXd& root) {
  const MatrixXd user = to_user(model, result.curve) * root;
  result.curve.root = to_array(root);
  result.root = to_array(user);
  result.cov = to_array(user * user.transpose());
}

}  // namespace omnigls::detail
