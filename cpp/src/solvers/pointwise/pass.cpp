#include "solvers/pointwise/pass.hpp"

#include "platform/threads.hpp"
#include "solvers/basis.hpp"
#include "solvers/bounds.hpp"

namespace omnigls::detail {
namespace {

// Points. A pass over fewer takes little longer than starting a thread.
constexpr Index kPassInSlicesFrom = 1 << 14;
// The normal equations lose as many digits as this has, which leaves ten.
constexpr double kMostInflationOfNormals = 1e6;

unsigned derivatives_for(Pass::Kind kind, bool x_errors, Pass::Order order) {
  const unsigned first = x_errors ? kF | kFp | kFx | kFxp : kF | kFp;
  if (kind == Pass::Kind::total) return first | kFxx | (order == Pass::Order::second ? kFpp : 0u);
  if (order == Pass::Order::first) return first;
  return x_errors ? first | kFpp | kFxpp : first | kFpp;
}

// A block of a column of the data, as the kernel takes it. A null column holds `absent`.
class PaddedColumn {
 public:
  PaddedColumn(const double* column, double filler, double absent = 0)
      : column_(column), filler_(filler), absent_(absent) {}

  const double* block(Index first, Index count) {
    if (column_ && count % kWidestVector == 0) return column_ + first;
    for (Index i = 0; i < count; ++i) copy_[i] = column_ ? column_[first + i] : absent_;
    for (Index i = count; i % kWidestVector != 0; ++i) copy_[i] = filler_;
    return copy_;
  }

 private:
  const double* column_;
  double filler_, absent_, copy_[kBlock];
};

void add(CurveSums& sums, const CurveSums& more) {
  sums.chi2 += more.chi2;
  sums.unsound += more.unsound;
  sums.unsettled += more.unsettled;
  for (int k = 0; k < kMostPointwise; ++k) sums.downhill[k] += more.downhill[k];
  for (int pair = 0; pair < kMostPairs; ++pair) {
    sums.gram[pair] += more.gram[pair];
    sums.observed[pair] += more.observed[pair];
    sums.expected[pair] += more.expected[pair];
  }
}

}  // namespace

bool Pass::suits(const Problem& problem) {
  const Observations& data = problem.data;
  if (!problem.model.formula || data.m != 1 || data.q != 1) return false;
  Index free = 0;
  for (Index k = 0; k < problem.model.size(); ++k) free += problem.fixed(k) ? 0 : 1;
  return data.covariance->kind == Structure::per_point && free > 0 && free <= kMostPointwise;
}

Pass::Pass(const Problem& problem, const Curve& start, Kind kind)
    : problem_(problem),
      frame_(start),
      kind_(kind),
      x_errors_(kind != Kind::ordinary && problem.data.x_errors()) {
  const Observations& data = problem.data;
  VectorXd p = VectorXd::Zero(problem.model.size());
  std::copy_n(start.coefficients.data(), start.coefficients.size(), p.data());
  all_ = formula_parameters(problem.model, start, admissible(problem, std::move(p)));
  for (Index k = 0; k < problem.model.size(); ++k) {
    if (problem.fixed(k)) continue;
    start_[size_] = all_[k];
    free_[size_++] = k;
  }
  const double* vy = data.covariance->at(1, 1).diagonal;
  if (kind == Kind::ordinary && vy && !problem.prior_rows.empty()) {
    mean_variance_ = Eigen::Map<const VectorXd>(vy, data.n).mean();
  }
  if (kind != Kind::total) return;
  ld_ = (data.n + kWidestVector - 1) / kWidestVector * kWidestVector;
  shifts_ = Buffer<double>(ld_ * (1 + size_));
  for_slices(shifts_.size(), [&](Index first, Index last) {
    std::fill(&shifts_[first], shifts_.data() + last, 0.0);
  });
}

bool Pass::within_bounds(const SmallVector& p) const {
  for (int k = 0; k < size_; ++k) {
    if (!(p[k] >= problem_[free_[k]].lower && p[k] <= problem_[free_[k]].upper)) return false;
  }
  return true;
}

void Pass::set_parameters(const SmallVector& p) {
  for (int k = 0; k < size_; ++k) all_[free_[k]] = p[k];
}

void Pass::set_order(Order order) {
  if (order == order_ && !machines_.empty()) return;
  order_ = order;
  machines_.clear();
  const Index n = problem_.data.n;
  for (Index slice = 0; slice < (n < kPassInSlicesFrom ? 1 : kSlices); ++slice) {
    machines_.push_back(
        problem_.model.formula->machine(derivatives_for(kind_, x_errors_, order), n));
  }
}

bool Pass::run(const SmallVector& p, CurveSums& sums, Order order, const SmallVector& last_step) {
  problem_.checkpoint();
  set_parameters(p);
  set_order(order);
  sums = {};
  sums.has_curvature = order == Order::second;
  if (machines_.size() == 1) {
    sum_slice(0, last_step, sums);
  } else {
    CurveSums shares[kSlices] = {};
    parallel_for(kSlices, [&](Index slice) { sum_slice(slice, last_step, shares[slice]); });
    for (const CurveSums& share : shares) add(sums, share);
  }
  add_priors(sums);
  return sums.unsound == 0 && std::isfinite(sums.chi2);
}

// The outputs are in the order of `Derivatives`.
CurvePoints Pass::columns_of(const Machine& machine) const {
  const Index count = problem_.model.size(), pairs = count * (count + 1) / 2;
  const Index fp = x_errors_ ? 2 : 1, fxp = fp + count, fpp = x_errors_ ? fxp + count : fxp;
  const Index last = order_ == Order::second ? fpp + pairs : fpp;
  CurvePoints out;
  out.parameters = size_;
  out.f = machine.output(0);
  out.fx = x_errors_ ? machine.output(1) : nullptr;
  out.fxx = kind_ == Kind::total ? machine.output(last) : nullptr;
  out.ld = ld_;
  for (int k = 0; k < size_; ++k) {
    out.fp[k] = machine.output(fp + free_[k]);
    out.fxp[k] = x_errors_ ? machine.output(fxp + free_[k]) : nullptr;
    for (int l = 0; l <= k; ++l) {
      const Index pair = free_[k] * (free_[k] + 1) / 2 + free_[l];
      const bool second = order_ == Order::second, of_slope = x_errors_ && kind_ == Kind::ogls;
      out.fpp[packed(k, l)] = second ? machine.output(fpp + pair) : machine.zeros();
      out.fxpp[packed(k, l)] = second && of_slope ? machine.output(last + pair) : machine.zeros();
    }
  }
  return out;
}

void Pass::sum_slice(Index slice, const SmallVector& last_step, CurveSums& sums) {
  const Observations& data = problem_.data;
  const Covariance& v = *data.covariance;
  Machine& machine = machines_[slice];
  machine.set_parameters(all_.data());
  CurvePoints points = columns_of(machine);
  PaddedColumn y(data.y(), 0), vx(v.at(0, 0).diagonal, 0), vxy(v.at(0, 1).diagonal, 0);
  PaddedColumn vy = kind_ == Kind::ordinary ? PaddedColumn(nullptr, HUGE_VAL, mean_variance_)
                                            : PaddedColumn(v.at(1, 1).diagonal, HUGE_VAL);
  const Index blocks = (data.n + kBlock - 1) / kBlock,
              slices = static_cast<Index>(machines_.size());
  double moved_x[kBlock];
  for (Index block = blocks * slice / slices; block < blocks * (slice + 1) / slices; ++block) {
    const Index first = block * kBlock, count = std::min<Index>(kBlock, data.n - first);
    const bool total = kind_ == Kind::total;
    machine.run(total ? follow(last_step, first, count, moved_x) : data.x() + first, 0, first,
                count);
    points.count = count;
    points.y = y.block(first, count);
    points.vy = vy.block(first, count);
    points.vx = x_errors_ ? vx.block(first, count) : nullptr;
    points.vxy = x_errors_ ? vxy.block(first, count) : nullptr;
    points.shift = total ? shifts_.data() + first : nullptr;
    (total ? kernels().total_sums : kernels().curve_sums)(points, sums);
  }
}

const double* Pass::follow(const SmallVector& last_step, Index first, Index count, double* x) {
  double* shift = shifts_.data() + first;
  for (int k = 0; k < size_; ++k) {
    const double *response = shift + (1 + k) * ld_, step = last_step[k];
    for (Index i = 0; i < count; ++i) shift[i] += step * response[i];
  }
  const double* observed = problem_.data.x() + first;
  for (Index i = 0; i < count; ++i) {
    x[i] = observed[i] + shift[i];
    shift[i] = x[i] - observed[i];  // as it was rounded
  }
  return x;
}

void Pass::add_priors(CurveSums& sums) const {
  for (const PriorRow& row : problem_.prior_rows) {
    double misfit = 0;
    for (Index k = 0; k < problem_.model.size(); ++k)
      misfit += row[k] * (problem_[k].mean - all_[k]);
    sums.chi2 += misfit * misfit;
    for (int k = 0; k < size_; ++k) {
      sums.downhill[k] += misfit * row[free_[k]];
      for (int l = 0; l <= k; ++l) {
        for (double* matrix : {sums.gram, sums.observed, sums.expected}) {
          matrix[packed(k, l)] += row[free_[k]] * row[free_[l]];
        }
      }
    }
  }
}

std::optional<Result> Pass::result(const SmallVector& p, const CurveSums& sums) {
  const bool expected = problem_.options.information == Information::expected;
  const double* wanted = expected ? sums.expected : sums.observed;
  const SmallFactor factor(wanted, size_);
  if (!factor.positive() || !(factor.inflation() < kMostInflationOfNormals)) return {};
  set_parameters(p);
  MatrixXd directions = MatrixXd::Zero(problem_.model.size(), size_), information(size_, size_);
  for (int k = 0; k < size_; ++k) {
    directions(free_[k], k) = 1;
    for (int l = 0; l <= k; ++l) information(k, l) = information(l, k) = wanted[packed(k, l)];
  }
  return make_result(problem_, frame_, all_.head(problem_.model.size()), sums.chi2, directions,
                     information);
}

Result Pass::as_start(const SmallVector& p, double chi2) {
  set_parameters(p);
  return make_start(problem_, frame_, all_.head(problem_.model.size()), chi2);
}

Array Pass::fitted_x() const {
  Array out(problem_.data.n);
  for (Index i = 0; i < out.size(); ++i) out(i) = problem_.data.x()[i] + shifts_[i];
  return out;
}

}  // namespace omnigls::detail
