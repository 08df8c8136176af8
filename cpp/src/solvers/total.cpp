// Exact total least squares (eq. 11 of Daëron & Vermeesch 2024): over p and the errors
// e = (e_x, e_y),
//
//   minimise e' V^-1 e    subject to    y + e_y = f(x + e_x; p)
//
// By sequential quadratic programming (Nocedal & Wright 2006, chapter 18). Each round linearises
// the constraints at the fitted x, and finds a step (total_step.hpp). A step leaves the points off
// the curve, so it is judged by a merit: chi2 / 2, plus a penalty on each gap.
#include <optional>

#include "omnigls/diagnostics.hpp"
#include "solvers/bounds.hpp"
#include "solvers/pointwise/pointwise.hpp"
#include "solvers/runaway.hpp"
#include "solvers/solve.hpp"
#include "solvers/total_step.hpp"

namespace omnigls::detail {
namespace {

// The points lie on the curve, to 13 digits, if chi2 is this share of f' S^-1 f.
constexpr double kExactFit = 1e-26;
// Below this many standard errors, steps that have stopped shrinking are rounding error.
constexpr double kTotalRoundingStep = 1e-6;
// Newton's step is found to a tolerance as small as the step, within these limits, which keeps the
// convergence quadratic (Dembo, Eisenstat & Steihaug 1982).
constexpr double kFinestTolerance = 1e-6, kCoarsestTolerance = 0.1;
// A step is downhill for the merit if each penalty outweighs its multiplier; this is the margin.
constexpr double kPenaltyMargin = 1.5;
// A short step may raise the merit by this share, since even a good one opens new gaps.
constexpr double kMeritRise = 1e-4;
constexpr int kMostBacktracks = 30;
constexpr double kClearlyAbove = 1.01;  // a bound on chi2: by more than any rounding or noise

class Total {
 public:
  Total(const Problem& problem, const Curve& start)
      : problem_(problem),
        frame_(start),
        stepper_(problem, start),
        p_(admissible(problem, to_matrix(start.coefficients))),
        penalties_(VectorXd::Zero(problem.data.rows())) {
    errors_.e = errors_.u = VectorXd::Zero(problem.data.values.size());
  }

  TotalResult run() {
    double previous_size = HUGE_VAL;
    for (iterations_ = 1; iterations_ <= problem_.options.max_iterations; ++iterations_) {
      problem_.checkpoint();
      stepper_.linearise(errors_.e, p_);
      const TotalStep gauss_newton = stepper_.gauss_newton_step();
      if (stepper_.basis().inflation > kMostInflationOfDifferences && take_utmost_care()) continue;
      const double chi2 =
          std::max(0.0, gauss_newton.e.dot(gauss_newton.u)) + prior_chi2(problem_, p_);
      const StepSize size(problem_, chi2, length_of(gauss_newton));
      const bool exact = chi2 <= kExactFit * stepper_.chi2_of_model();
      const bool stalled = size.stalled(previous_size) && size.below_by_either(kTotalRoundingStep);
      blur_ = stepper_.objective().blur();
      const bool noisy = size.lost_in_noise(blur_, evaluator().derivative_error(), chi2);
      stepper_.find_curvature(gauss_newton.w);
      if (exact || stalled || noisy) return finish(chi2, Stop::rounding, gauss_newton, size);
      if (negligible(size)) return finish(chi2, Stop::converged, gauss_newton, size);
      if (size.is_short() && size.stalled(previous_size) && blur_ == 0) take_utmost_care();
      previous_size = size.value;
      if (!take_newton_step(gauss_newton, size) && !take_step(gauss_newton, size) &&
          !take_utmost_care()) {
        problem_.throw_unconverged("no step lowers the total chi-square");
      }
    }
    require_separable();
    problem_.throw_unconverged("it took more than " +
                               std::to_string(problem_.options.max_iterations) +
                               " steps (max_iterations)");
  }

  // Follows `run`.
  bool hardly_bends() { return stepper_.hardly_bends(p_, errors_.e); }

 private:
  Evaluator& evaluator() { return stepper_.objective().evaluator; }

  bool by_short_differences() {
    return problem_.model.numerical() && evaluator().care != Evaluator::Care::utmost;
  }

  // False if there is no more care to take.
  bool take_utmost_care() {
    if (!by_short_differences()) return false;
    evaluator().care = Evaluator::Care::utmost;
    return true;
  }

  // The last step is not made here, so it must be the shorter.
  bool negligible(const StepSize& size) {
    return size.below_by_both(by_short_differences() ? kNegligibleStepOfDifferences / 10
                                                     : kNegligibleStep);
  }

  // In standard errors, of the points and of the parameters together.
  double length_of(const TotalStep& step) const {
    const double of_points = std::abs((step.e - errors_.e).dot(step.u - errors_.u));
    return std::sqrt(of_points + step.p.dot(stepper_.basis().gram * step.p));
  }

  bool take_newton_step(const TotalStep& gauss_newton, const StepSize& size) {
    if (iterations_ == 1) return false;  // no point is on the curve yet
    const double tolerance =
        std::clamp(size.in_standard_errors(), kFinestTolerance, kCoarsestTolerance);
    return take_step(stepper_.newton_step(gauss_newton, tolerance), size);
  }

  // Halves the step until it lowers the merit. False if no part of it does.
  bool take_step(const TotalStep& step, const StepSize& size) {
    const VectorXd change = stepper_.basis().directions * step.p;
    // A step may push a parameter out through its bound. To hold that one, and make the rest of the
    // step, would part the points from the curve.
    if (pushes_against_bound(problem_, p_, change)) return false;
    // The penalties rise at once, and fall only by halves (Powell 1978).
    const VectorXd needed = kPenaltyMargin * step.w.cwiseAbs();
    const VectorXd penalties = needed.cwiseMax((penalties_ + needed) / 2);
    const double before = merit(errors_, p_, penalties);
    double share = share_within_bounds(problem_, p_, change);
    for (int backtrack = 0; backtrack < kMostBacktracks; ++backtrack) {
      const Errors errors{errors_.e + share * (step.e - errors_.e),
                          errors_.u + share * (step.u - errors_.u)};
      const VectorXd p = admissible(problem_, p_ + share * change);
      const double after = merit(errors, p, penalties);
      if (after < before + size.rise_by_noise(blur_) ||
          (size.is_short() && after <= before * (1 + kMeritRise))) {
        errors_ = errors;
        p_ = p;
        penalties_ = penalties;
        return true;
      }
      share /= 2;
    }
    return false;
  }

  double merit(const Errors& errors, const VectorXd& p, const VectorXd& penalties) {
    const double chi2 = errors.e.dot(errors.u) + prior_chi2(problem_, p);
    return chi2 / 2 + penalties.dot(stepper_.gap(errors.e, p));
  }

  void require_separable() const {
    const std::vector<Index>& inseparable = stepper_.basis().inseparable;
    if (!inseparable.empty()) problem_.throw_inseparable(inseparable);
  }

  TotalResult finish(double chi2, Stop stop, const TotalStep& last, const StepSize& size) {
    const VectorXd change = stepper_.basis().directions * last.p;
    // A parameter on a bound keeps the expected error that it would have without the bound.
    const std::vector<Index> free = free_parameters(problem_);
    const bool on_bound = static_cast<Index>(free.size()) > stepper_.basis().gram.rows();
    if (on_bound) {
      stepper_.linearise(errors_.e, p_);
      stepper_.choose_basis(free);
    }
    require_separable();
    const Basis& basis = stepper_.basis();
    const MatrixXd information = on_bound ? basis.gram : information_at_minimum();
    require_no_runaway(problem_, p_, change, size,
                       [&](const VectorXd& p) { return stepper_.linearised_chi2(p); });
    TotalResult out{make_result(problem_, frame_, p_, chi2, basis.directions, information),
                    to_array(stepper_.fitted_x(errors_.e))};
    out.iterations = iterations_;
    out.stop = stop;
    return out;
  }

  MatrixXd information_at_minimum() {
    const std::optional<MatrixXd> observed = stepper_.observed_information();
    if (!observed) problem_.throw_no_minimum();
    const bool expected = problem_.options.information == Information::expected;
    return expected ? stepper_.basis().gram : *observed;
  }

  const Problem& problem_;
  const Curve& frame_;
  TotalStepper stepper_;
  Errors errors_;
  VectorXd p_, penalties_;
  double blur_ = 0;
  int iterations_ = 0;
};

// Most fits are good ones of a curve that hardly bends within the errors. A rough OGLS fit cannot
// have misled those, so they need no other start.
std::optional<TotalResult> plain_total(const Problem& problem) {
  if (problem.model.numerical()) return {};  // only a whole fit checks a function
  try {
    const Result start = rough_fit(problem);
    if (poor_fit(start)) return {};
    std::optional<TotalResult> out = solve_total_pointwise(problem, start.curve);
    if (!out) {
      Total solver(problem, start.curve);
      out = solver.run();
      if (!solver.hardly_bends()) return {};
    }
    return poor_fit(*out) ? std::nullopt : std::move(out);
  } catch (const FitError&) {
    return {};
  }
}

// A bound on the least total chi2, for a curve through independent points. Else infinite.
double chi2_with_x_unmoved(const Problem& problem, const Curve& curve) {
  const Observations& data = problem.data;
  const Covariance& v = *data.covariance;
  if (v.kind != Structure::per_point || data.m != 1 || data.q != 1) return HUGE_VAL;
  const VectorXd p = admissible(problem, to_matrix(curve.coefficients));
  VectorXd f;
  make_evaluator(problem.model, curve, data)->values(p, f, nullptr);
  double sum = prior_chi2(problem, p);
  for (Index i = 0; i < data.n; ++i) {
    const double vx = v.at(0, 0)(i, i), vxy = v.at(0, 1)(i, i);
    const double given_x = v.at(1, 1)(i, i) - (vx > 0 ? vxy * vxy / vx : 0);
    if (!(given_x > 0)) return HUGE_VAL;
    sum += (data.y()[i] - f[i]) * (data.y()[i] - f[i]) / given_x;
  }
  return sum;
}

// Where OGLS runs away, the total fit can still have a minimum along its path.
Curve ogls_start(Problem problem) {
  problem.refuses_runaway = false;
  return solve(problem).curve;
}

// The user's start values, or else the fit that ignores all errors. With priors or fixed values
// that fit is not tried: a prior has no weight beside points that have no errors.
std::optional<Curve> second_start(const Problem& problem, const Data& data) {
  if (!problem.options.start.empty())
    return Curve{{}, {}, to_array(to_matrix(problem.options.start)), {}, bounds_of(problem)};
  if (problem.anchored) return {};
  const Data plain = Data::unweighted(data.x(), data.y());
  return solve(Problem(plain.impl(), problem.model, problem.options)).curve;
}

}  // namespace

TotalResult solve_total(const Data& data, const Model& model, const Options& options) {
  const Problem problem(data.impl(), model.impl(), options);
  const ModelSpec& spec = model.impl();
  const bool straight = spec.kind == ModelSpec::Kind::plane ||
                        (spec.kind == ModelSpec::Kind::polynomial && spec.degrees.back() <= 1);
  if (straight || !data.impl().x_errors()) {  // the linearisation is exact
    Result result = solve(problem);
    Array fitted = residuals(data, model, result.curve).fitted_x;
    return {std::move(result), std::move(fitted)};
  }
  if (std::optional<TotalResult> plain = plain_total(problem)) return std::move(*plain);
  // The OGLS fit is the natural start, but where it is misled it can lead to a false minimum.
  std::optional<TotalResult> best;
  std::exception_ptr failure;
  double ceiling = HUGE_VAL;
  for (const bool from_ogls : {true, false}) {
    try {
      const std::optional<Curve> start =
          from_ogls ? ogls_start(problem) : second_start(problem, data);
      if (!start) continue;
      // Where the curve hardly bends within the errors, OGLS cannot have been misled.
      if (auto quick = from_ogls ? solve_total_pointwise(problem, *start) : std::nullopt) {
        return std::move(*quick);
      }
      ceiling = std::min(ceiling, chi2_with_x_unmoved(problem, *start));
      Total solver(problem, *start);
      TotalResult candidate = solver.run();
      if (from_ogls && !poor_fit(candidate) && solver.hardly_bends()) return candidate;
      if (!best || clearly_lower(candidate.chi2, best->chi2)) best = std::move(candidate);
    } catch (const FitError&) {
      failure = std::current_exception();
    }
  }
  if (!best) std::rethrow_exception(failure);
  if (best->chi2 > kClearlyAbove * ceiling + 1) {
    problem.throw_unconverged(
        "it ended worse than with no x moved, as when a point crosses a jump of the model");
  }
  return *best;
}

}  // namespace omnigls::detail
