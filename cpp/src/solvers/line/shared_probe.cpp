#include "solvers/line/shared_probe.hpp"

#include <Eigen/Cholesky>

#include "platform/threads.hpp"

namespace omnigls::detail {
namespace {

// With fewer points the general probe works in the cache, and is quick enough.
constexpr Index kSharedProbeFrom = 4096;
// With this share of a column left beside the others, results keep nine digits.
constexpr double kLeastColumnLeft = 1e-6;

VectorXd solve_with(const MatrixXd& lower, const VectorXd& right) {
  const VectorXd half = lower.triangularView<Eigen::Lower>().solve(right);
  return lower.transpose().triangularView<Eigen::Upper>().solve(half);
}

}  // namespace

bool SharedProbe::suits(const Problem& problem) {
  const Covariance& v = *problem.data.covariance;
  return v.kind == Structure::shared && v.base->kind == Structure::per_point &&
         v.n >= kSharedProbeFrom && v.sources <= kMostSources && !problem.anchored;
}

template <class Pass>
VectorXd SharedProbe::add_up(Index size, Pass pass) const {
  const Covariance& v = *data_.covariance;
  VectorXd out = VectorXd::Zero(size);
  sum_slices(v.n, size, out.data(), [&](Index first, Index last, double* sums) {
    for (Index i = first; i < last; i += kPointsAtATime) {
      const auto loadings = [&](const View& f) {
        const double* start = f.empty() ? nullptr : f.data + i * f.row_stride;
        // A load may run on into the next rows only if they follow with no gap.
        return Loadings{start, f.row_stride, f.col_stride, f.row_stride == f.cols ? v.n - i : 0};
      };
      const LinePoints own = line_points(data_, *v.base, i, last, x0_, y0_, slope_);
      pass(SharedPoints{own, static_cast<int>(v.sources), loadings(v.loading(0)),
                        loadings(v.loading(1))},
           sums);
    }
  });
  return out;
}

bool SharedProbe::fit_sizes(double slope) {
  slope_ = slope;
  const Index k = data_.covariance->sources, columns = k + 2, count = columns * (columns + 1) / 2;
  const VectorXd sums = add_up(count + 1, [&](const SharedPoints& points, double* out) {
    if (!kernels().shared_normal_sums(points, out)) ++out[count];
  });
  MatrixXd normal = MatrixXd::Zero(columns, columns);
  for (Index row = 0, next = 0; row < columns; next += ++row) {
    normal.row(row).head(row + 1) = sums.segment(next, row + 1);
  }
  normal.diagonal().head(k).array() += 1;
  // The last pivot is chi2, whose digits tell whether w has kept its own.
  const Eigen::LLT<MatrixXd> factor(normal);
  const MatrixXd lower = factor.matrixL();
  lower_ = lower.topLeftCorner(k + 1, k + 1);
  theta_ = solve_with(lower_, normal.row(k + 1).head(k + 1));
  return sums[count] == 0 && factor.info() == Eigen::Success &&
         (lower.diagonal().array().square() > kLeastColumnLeft * normal.diagonal().array()).all();
}

bool SharedProbe::project(bool fitted_x, Projection& out) const {
  constexpr Index kForms = 9;
  const Index k = data_.covariance->sources;
  SharedFit fit{fitted_x ? 1.0 : 2.0, theta_.data(), nullptr};
  const VectorXd pulls = add_up(2 * k + 2, [&](const SharedPoints& points, double* sums) {
    kernels().shared_pulls(points, fit, sums);
  });
  out.u = pulls.head(k);
  const VectorXd in_g = fitted_x ? VectorXd::Zero(k) : out.u;  // the fitted x has no term H u
  VectorXd right = pulls.segment(k, k + 1);
  right.head(k) += in_g;
  const VectorXd psi = solve_with(lower_, right);
  fit.psi = psi.data();
  const VectorXd sums = add_up(kForms + k, [&](const SharedPoints& points, double* share) {
    kernels().shared_forms(points, fit, share);
  });
  out.in_s = {sums[0], sums[1], sums[2]};
  out.in_s1 = {sums[3], sums[4], sums[5]};
  out.in_vx = {sums[6], sums[7], sums[8]};
  out.gamma = sums.tail(k);
  out.phi = psi.head(k) - in_g;
  out.mean = psi[k];
  out.length = out.in_s.gg + out.phi.squaredNorm();
  return out.length > kLeastColumnLeft * pulls[2 * k + 1];
}

// The shared errors add H H' to S, -Fx H' - H Fx' to S1, and Fx Fx' to Vx. H' w is z.
bool SharedProbe::probe(Probe& out) {
  Projection p;
  if (!fit_sizes(out.slope) || !project(false, p)) return false;
  const Index k = p.u.size();
  const VectorXd z = theta_.head(k);
  out.in_s = {p.in_s.ww + z.dot(z), p.in_s.wg + z.dot(p.phi), p.length};
  out.in_s1 = {p.in_s1.ww - 2 * p.u.dot(z), p.in_s1.wg - p.u.dot(p.phi) - z.dot(p.gamma),
               p.in_s1.gg - 2 * p.gamma.dot(p.phi)};
  out.in_vx = {p.in_vx.ww + p.u.dot(p.u), p.in_vx.wg + p.u.dot(p.gamma),
               p.in_vx.gg + p.gamma.dot(p.gamma)};
  out.w_x = out.in_s.wg - out.in_s1.ww;
  out.g_x = out.in_s.gg - out.in_s1.wg;
  out.weight = lower_(k, k) * lower_(k, k);
  out.mean.r = theta_[k];
  out.mean.big_g = p.mean;
  return true;
}

bool SharedProbe::add_expected(Probe& out) {
  Projection p;
  if ((slope_ != out.slope && !fit_sizes(out.slope)) || !project(true, p)) return false;
  out.mean.fitted_x = p.mean;
  out.expected = p.length;
  return true;
}

}  // namespace omnigls::detail
