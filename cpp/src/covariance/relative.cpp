#include "covariance/relative.hpp"

#include <Eigen/Cholesky>
#include <numeric>

#include "covariance/changes.hpp"
#include "omnigls/errors.hpp"
#include "platform/matrices.hpp"
#include "platform/text.hpp"

namespace omnigls::detail {
namespace {

using Step = Derivation::Step;

constexpr double kHighestPower = 2;
// Beside shared errors, points with none of their own need the dense form, up to this many.
constexpr Index kDenseUpTo = 2000;
// Lets a Jacobian that drops a variable be inverted all the same.
constexpr double kRidge = 1e-13;

std::vector<double> factors_at(const Derivation& step, const double* truth, Index n) {
  std::vector<double> out(step.powers.size() * n, 1.0);
  for (Index k = 0; k < static_cast<Index>(out.size()); ++k) {
    const double power = step.powers[k / n];
    if (power == 0) continue;
    const double size = power == 1 ? std::abs(truth[k]) : std::pow(std::abs(truth[k]), power);
    out[k] = step.sign == Sign::kept ? std::copysign(size, truth[k]) : size;
  }
  return out;
}

bool has_exact_point(const Covariance& v) {
  VectorXd total = VectorXd::Zero(v.n), variances(v.n);
  for (Index a = 0; a < v.vars; ++a) {
    diagonal(v, a, a, variances.data());
    total += variances;
  }
  return total.minCoeff() == 0;
}

CovariancePtr as_dense(const Covariance& v) {
  const auto full = std::make_shared<const Array>(to_dense(v));
  auto out = std::make_shared<Covariance>(Structure::dense, v.n, v.vars);
  out->set_full(full->data(), full->rows());
  out->keep.push_back(full);
  return out;
}

CovariancePtr shared_at(const Derivation& step, const double* truth) {
  const Observations& rest = step.from[0].impl();
  const Index n = rest.n, vars = rest.m + rest.q, sources = step.numbers.cols();
  const std::vector<double> factors = factors_at(step, truth, n);
  auto out = std::make_shared<Covariance>(Structure::shared, n, vars);
  out->base = covariance_at(rest, truth);
  out->sources = sources;
  const Eigen::Map<const MatrixXd> stated(step.numbers.data(), vars * n, sources);
  for (Index a = 0; a < vars; ++a) {
    if (stated.middleRows(a * n, n).isZero(0)) continue;
    Eigen::Map<MatrixXd> shifts(out->storage(n * sources), n, sources);
    const Eigen::Map<const VectorXd> sizes(&factors[a * n], n);
    shifts = sizes.asDiagonal() * stated.middleRows(a * n, n);
    out->loadings[a] = {shifts.data(), n, sources, 1, n};
  }
  return n <= kDenseUpTo && has_exact_point(*out->base) ? as_dense(*out) : out;
}

CovariancePtr concat_at(const Derivation& step, const double* truth, Index n, Index vars) {
  std::vector<Part> parts;
  Index offset = 0;
  for (const Data& data : step.from) {
    Part part{std::vector<Index>(data.points()), nullptr};
    std::iota(part.points.begin(), part.points.end(), offset);
    part.covariance = covariance_at(data.impl(), gathered(part, truth, n, vars).data());
    parts.push_back(std::move(part));
    offset += data.points();
  }
  return assemble(n, vars, std::move(parts));
}

CovariancePtr take_at(const Derivation& step, const double* truth) {
  const Observations& whole = step.from[0].impl();
  std::vector<double> all(whole.x(), whole.x() + whole.values.size());
  for (Index a = 0; a < whole.m + whole.q; ++a) {
    for (Index i : step.points) all[a * whole.n + i] = *truth++;
  }
  return take(*covariance_at(whole, all.data()), step.points);
}

CovariancePtr transform_at(const Derivation& step, const double* truth) {
  const Observations& old = step.from[0].impl();
  const Index n = old.n, vars = step.values.cols();
  std::vector<double> old_truth(old.x(), old.x() + old.values.size());
  for (Index b = 0; b < old.m + old.q; ++b) {
    for (Index a = 0; a < vars; ++a) {
      for (Index i = 0; i < n; ++i) {
        const double change = truth[a * n + i] - step.values(i, a);
        old_truth[b * n + i] += step.inverses(i, b * vars + a) * change;
      }
    }
  }
  return transform(*covariance_at(old, old_truth.data()), vars, step.numbers);
}

}  // namespace

bool any_relative(const std::vector<double>& powers, const Observations& data) {
  if (static_cast<Index>(powers.size()) != data.m + data.q) {
    throw InputError("There are " + std::to_string(powers.size()) + " powers for " +
                     std::to_string(data.m + data.q) + " variables. Give one for each, x first.");
  }
  bool any = false;
  for (double power : powers) {
    if (!(power >= 0 && power <= kHighestPower)) {
      throw InputError("The power of a relative error is " + text(power) +
                       "; it must be from 0 to 2: 1 for fractions, 0.5 for counts.");
    }
    any = any || power > 0;
  }
  return any;
}

Data derived(const Observations& data, Derivation step) {
  auto out = std::make_shared<Observations>(
      Observations{data.n, data.m, data.q, Buffer<double>(data.values.size()), nullptr, true,
                   data.unchecked, std::make_shared<Derivation>(std::move(step))});
  std::copy_n(data.x(), data.values.size(), out->values.data());
  out->covariance = covariance_at(*out, out->x());
  return Data(out);
}

// A fit moves the new values by J times some move of the old. Least squares finds that move again,
// with both sides in units of their errors, so that it does not depend on the user's units.
Derivation transform_step(const Data& old, const Observations& now, View jacobians) {
  const Index n = now.n, vars = now.m + now.q, old_vars = old.impl().m + old.impl().q;
  Derivation step{Step::transform, {old}};
  step.numbers = to_array(to_matrix(jacobians));
  step.values = to_array(to_matrix({now.x(), n, vars, 1, n}));
  step.inverses = Array(n, old_vars * vars);
  MatrixXd units(n, old_vars);
  for (Index b = 0; b < old_vars; ++b) {
    diagonal(*old.impl().covariance, b, b, &units(0, b));
    const double typical = units.col(b).mean();  // for a count of zero, which is not exact
    units.col(b) = (units.col(b).array() > 0).select(units.col(b), typical).cwiseSqrt().eval();
  }
  for (Index i = 0; i < n; ++i) {
    MatrixXd j = MatrixXd::NullaryExpr(vars, old_vars, [&](Index a, Index b) {
      return jacobians(i, a * old_vars + b) * units(i, b);
    });
    const VectorXd lengths = j.rowwise().norm();
    const VectorXd weights = (lengths.array() > 0).select(lengths.cwiseInverse(), 0.0);
    j = weights.asDiagonal() * j;
    const MatrixXd normal = j.transpose() * j + kRidge * MatrixXd::Identity(old_vars, old_vars);
    const MatrixXd inverse = normal.llt().solve(j.transpose());
    for (Index b = 0; b < old_vars; ++b) {
      for (Index a = 0; a < vars; ++a) {
        step.inverses(i, b * vars + a) = units(i, b) * inverse(b, a) * weights[a];
      }
    }
  }
  return step;
}

CovariancePtr covariance_at(const Observations& data, const double* truth) {
  if (!data.derivation) return data.covariance;
  const Derivation& step = *data.derivation;
  if (step.step == Step::shared) return shared_at(step, truth);
  if (step.step == Step::concat) return concat_at(step, truth, data.n, data.m + data.q);
  if (step.step == Step::take) return take_at(step, truth);
  if (step.step == Step::transform) return transform_at(step, truth);
  return rescaled(*step.from[0].impl().covariance, factors_at(step, truth, data.n).data());
}

}  // namespace omnigls::detail
