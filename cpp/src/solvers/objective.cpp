#include "solvers/objective.hpp"

namespace omnigls::detail {

void add_slopes_times(const Observations& data, const double* slopes, const double* v,
                      double factor, double* out) {
  const Index n = data.n;
  for (Index j = 0; j < data.q; ++j) {
    for (Index l = 0; l < data.m; ++l, slopes += n) {
      for (Index i = 0; i < n; ++i) out[j * n + i] += factor * slopes[i] * v[l * n + i];
    }
  }
}

void add_slopes_transposed(const Observations& data, const double* slopes, const double* w,
                           double factor, double* out) {
  const Index n = data.n;
  for (Index j = 0; j < data.q; ++j) {
    for (Index l = 0; l < data.m; ++l, slopes += n) {
      for (Index i = 0; i < n; ++i) out[l * n + i] += factor * slopes[i] * w[j * n + i];
    }
  }
}

Objective::Objective(const Observations& observations, Evaluator& model, System::Mode mode)
    : data(observations),
      evaluator(model),
      x_errors(data.x_errors()),
      system(make_system(*data.covariance, data.m)),
      mode_(mode) {}

Objective::Status Objective::evaluate(const VectorXd& p, View about) {
  evaluator.values(p, f, x_errors ? &slopes : nullptr);
  if (!f.allFinite()) return Status::bad_values;
  if (!slopes.allFinite()) return Status::bad_slopes;
  r = Eigen::Map<const VectorXd>(data.y(), data.rows()) - f;
  if (x_errors && !about.empty()) {
    const MatrixXd shift = to_matrix(about) - Eigen::Map<const MatrixXd>(data.x(), data.n, data.m);
    add_slopes_times(data, slopes.data(), shift.data(), 1, r.data());
  }
  if (x_errors || !factored_) factored_ = system->factor(slope_data(), mode_);
  w = r;
  if (!factored_ || !system->solve({w.data(), 0, 1})) return Status::singular;
  chi2 = std::max(0.0, r.dot(w));
  return std::isfinite(r.dot(w)) ? Status::fine : Status::bad_values;
}

void Objective::require(const VectorXd& p, const char* where, View about) {
  const Status status = evaluate(p, about);
  if (status == Status::fine) return;
  if (status == Status::singular) throw_singular(where);
  require_finite_model(f, data.n, "The model", where);
  require_finite_model(slopes, data.n, "The model's slope", where);
  require_finite_model(r.cwiseProduct(w), data.n, "Chi-square", where);
  require_finite_model(VectorXd::Constant(1, r.dot(w)), data.n, "Chi-square", where);
}

void Objective::find_delta() {
  delta.setZero(data.n * data.m);
  if (!x_errors) return;
  multiply_jacobian(*system, data, slopes.data(), w.data(), data.m, delta.data());
  delta = -delta;
}

MatrixXd Objective::a(const MatrixXd& t) const {
  MatrixXd out = evaluator.b * t;
  if (!x_errors) return out;
  const MatrixXd c = evaluator.c * t;
  for (Index k = 0; k < t.cols(); ++k)
    add_slopes_times(data, c.col(k).data(), delta.data(), 1, &out(0, k));
  return out;
}

MatrixXd Objective::g(const MatrixXd& t, const MatrixXd& a, MatrixXd& zvz) {
  const Index n = data.n, m = data.m, vars = m + data.q;
  MatrixXd out = a;
  zvz.setZero(t.cols(), t.cols());
  if (!x_errors) return out;
  const MatrixXd c = evaluator.c * t;
  MatrixXd z = MatrixXd::Zero(n * m, t.cols());
  VectorXd vz(n * vars);
  std::vector<const double*> in(vars);
  std::vector<double*> targets(vars);
  for (Index k = 0; k < t.cols(); ++k) {
    add_slopes_transposed(data, c.col(k).data(), w.data(), 1, &z(0, k));
    if (z.col(k).isZero(0)) continue;
    for (Index v = 0; v < vars; ++v) {
      in[v] = v < m ? &z(v * n, k) : nullptr;
      targets[v] = &vz[v * n];
    }
    vz.setZero();
    system->multiply(in.data(), targets.data());
    out.col(k) -= vz.tail(data.rows());
    add_slopes_times(data, slopes.data(), vz.data(), 1, &out(0, k));
    for (Index l = 0; l <= k; ++l) zvz(k, l) = zvz(l, k) = z.col(l).dot(vz.head(n * m));
  }
  return out;
}

MatrixXd Objective::solved(MatrixXd columns) {
  if (columns.size() > 0 && !system->solve({columns.data(), columns.rows(), columns.cols()})) {
    throw_singular("during the fit");
  }
  return columns;
}

double Objective::chi2_of_errors(VectorXd sizes) {
  // Signs with no pattern that a covariance could share: a bit of Knuth's multiplicative hash.
  for (Index i = 0; i < sizes.size(); ++i) sizes[i] *= (i * 2654435761 >> 13) % 2 ? 1 : -1;
  return sizes.dot(solved(sizes).col(0));
}

double Objective::blur() {
  const VectorXd noise = evaluator.noise();
  return noise.size() > 0 ? std::sqrt(chi2_of_errors(noise)) : 0;
}

VectorXd Objective::pull() const {
  VectorXd out(x_errors ? slopes.size() : 0);
  for (Index column = 0, n = data.n; column * n < out.size(); ++column) {
    out.segment(column * n, n) =
        w.segment(column / data.m * n, n).cwiseProduct(delta.segment(column % data.m * n, n));
  }
  return out;
}

}  // namespace omnigls::detail
