// With the weights w of the values' own errors, let W be a group's weight, and a bar its weighted
// mean. The sizes z of the shared errors F have unit priors, and show only within groups:
//
//   M = I + sum of w (F - Fbar)' (F - Fbar),     z = M^-1 sum of w (F - Fbar)' (y - ybar)
//   means = ybar - Fbar z,                       their covariance = diag(1 / W) + Fbar M^-1 Fbar'
#include "solvers/means.hpp"

#include <Eigen/Cholesky>

#include "models/evaluator.hpp"
#include "platform/threads.hpp"

namespace omnigls::detail {
namespace {

// With this share of each shared error left beside the others, M keeps twelve digits.
constexpr double kLeastOwnShare = 1e-4;
constexpr Index kValuesAtATime = 256;

// Makes the upper triangular R into that of R R' + v v', by plane rotations.
void add_column(Array& root, VectorXd v) {
  Eigen::Map<MatrixXd> r(root.data(), root.rows(), root.cols());
  for (Index j = r.cols() - 1; j >= 0; --j) {
    const double length = std::hypot(r(j, j), v[j]), c = r(j, j) / length, s = v[j] / length;
    for (Index i = 0; i <= j; ++i) {
      const double entry = r(i, j);
      r(i, j) = c * entry + s * v[i];
      v[i] = c * v[i] - s * entry;
    }
  }
}

class MeansSolver {
 public:
  explicit MeansSolver(const Problem& problem)
      : problem_(problem),
        data_(problem.data),
        v_(*data_.covariance),
        variances_((v_.base ? *v_.base : v_).at(data_.m, data_.m).diagonal),
        shifts_(v_.base ? v_.loading(data_.m) : View{}),
        k_(shifts_.cols),
        groups_(problem.model.size()) {}

  std::optional<Result> run() {
    if (!variances_ || !find_group_means() || !find_sizes()) return {};
    const VectorXd means = bars_.row(k_).transpose() - bars_.topRows(k_).transpose() * z_;
    Result out;
    out.chi2 = z_.squaredNorm() + chi2_of_values();
    if (!std::isfinite(out.chi2)) return {};
    out.dof = problem_.dof;
    out.interval_dof = problem_.interval_dof();
    out.iterations = 1;
    out.params = to_array(means + origins_);
    set_errors(out, problem_.error_scale(out.chi2));
    out.curve = {{}, {}, out.params, out.root};
    return out;
  }

 private:
  Index group(Index i) const { return data_.m == 0 ? 0 : group_of(problem_.model, data_.x(), i); }

  // Each group is taken about one of its values, so that an offset costs no digits.
  bool find_group_means() {
    origins_.setConstant(groups_, NAN);
    for (Index i = 0, found = 0; i < data_.n && found < groups_; ++i) {
      if (!std::isnan(origins_[group(i)])) continue;
      origins_[group(i)] = data_.y()[i];
      ++found;
    }
    MatrixXd sums = MatrixXd::Zero(k_ + 2, groups_);
    sum_slices(data_.n, sums.size(), sums.data(), [&](Index first, Index last, double* share) {
      for (Index i = first; i < last; ++i) {
        const Index g = group(i);
        const double weight = 1 / variances_[i];
        double* sum = share + g * (k_ + 2);
        for (Index k = 0; k < k_; ++k) sum[k] += weight * shifts_(i, k);
        sum[k_] += weight * (data_.y()[i] - origins_[g]);
        sum[k_ + 1] += weight;
      }
    });
    weights_ = sums.row(k_ + 1);
    bars_ = sums.topRows(k_ + 1) * weights_.cwiseInverse().asDiagonal();
    return bars_.allFinite() && weights_.allFinite();
  }

  // Calls use(columns, sums) with sqrt(w) (F - Fbar, y - ybar), a column for each value.
  template <class Use>
  MatrixXd sum_within_groups(Index size, Use use) const {
    MatrixXd out = MatrixXd::Zero(size, size);
    sum_slices(data_.n, out.size(), out.data(), [&](Index first, Index last, double* share) {
      MatrixXd columns;
      for (; first < last; first += kValuesAtATime) {
        columns.resize(k_ + 1, std::min(kValuesAtATime, last - first));
        for (Index j = 0, i = first; j < columns.cols(); ++j, ++i) {
          const Index g = group(i);
          const double root = 1 / std::sqrt(variances_[i]);
          for (Index k = 0; k < k_; ++k) columns(k, j) = root * (shifts_(i, k) - bars_(k, g));
          columns(k_, j) = root * ((data_.y()[i] - origins_[g]) - bars_(k_, g));
        }
        use(columns, Eigen::Map<MatrixXd>(share, size, size));
      }
    });
    return out;
  }

  bool find_sizes() {
    if (k_ == 0) return true;
    const MatrixXd sums = sum_within_groups(k_ + 1, [](const MatrixXd& columns, auto sum) {
      sum.noalias() += columns * columns.transpose();
    });
    const MatrixXd m = sums.topLeftCorner(k_, k_) + MatrixXd::Identity(k_, k_);
    const Eigen::LLT<MatrixXd> factor(m);
    if (factor.info() != Eigen::Success) return false;
    z_ = factor.solve(sums.col(k_).head(k_));
    const MatrixXd lower = factor.matrixL();
    left_of_shifts_ = lower.triangularView<Eigen::Lower>().solve(MatrixXd(bars_.topRows(k_)));
    return (lower.diagonal().array().square() > kLeastOwnShare * m.diagonal().array()).all();
  }

  double chi2_of_values() const {
    return sum_within_groups(1, [&](const MatrixXd& columns, auto sum) {
      if (k_ == 0) return void(sum(0, 0) += columns.squaredNorm());
      sum(0, 0) += (columns.row(k_) - z_.transpose() * columns.topRows(k_)).squaredNorm();
    })(0, 0);
  }

  void set_errors(Result& out, double unit) const {
    out.cov = Array(groups_, groups_);
    out.root = Array(groups_, groups_);
    Eigen::Map<MatrixXd> cov(out.cov.data(), groups_, groups_);
    for (Index g = 0; g < groups_; ++g) {
      cov(g, g) = unit * unit / weights_[g];
      out.root(g, g) = unit / std::sqrt(weights_[g]);
    }
    for (Index k = 0; k < k_; ++k) {
      const VectorXd column = unit * left_of_shifts_.row(k);
      cov.noalias() += column * column.transpose();
      add_column(out.root, column);
    }
  }

  const Problem& problem_;
  const Observations& data_;
  const Covariance& v_;
  const double* const variances_;
  const View shifts_;
  const Index k_, groups_;
  VectorXd origins_, weights_, z_;
  MatrixXd bars_;            // Fbar and ybar, a column for each group
  MatrixXd left_of_shifts_;  // L^-1 Fbar', with M = L L'
};

}  // namespace

bool are_plain_means(const Problem& problem) {
  const Observations& data = problem.data;
  const Covariance& v = *data.covariance;
  const bool one_mean = problem.model.kind == ModelSpec::Kind::plane && data.m == 0 && data.q == 1;
  return (one_mean || problem.model.kind == ModelSpec::Kind::group_means) && !problem.anchored &&
         !problem.bounded && (v.base ? *v.base : v).kind == Structure::per_point &&
         !data.x_errors();
}

std::optional<Result> solve_means(const Problem& problem) {
  const double groups = static_cast<double>(problem.model.size());
  require_memory(3 * 8 * groups * groups, "The covariance of this many means");
  return MeansSolver(problem).run();
}

}  // namespace omnigls::detail
