// A straight line whose free minimum is out of bounds.
//
// The least chi2 is then on an edge of the bounds, or at another minimum inside them. Along an edge
// of the slope, chi2 is a parabola in the intercept; along an edge of the intercept, the line
// solver finds the global minimum. Inside, the slope is scanned with the intercept at its best.
// Newton's method, which never goes uphill, finishes from each of those.
#include <algorithm>
#include <optional>

#include "solvers/bounds.hpp"
#include "solvers/line/answer.hpp"
#include "solvers/solve.hpp"

namespace omnigls::detail {
namespace {

// Steps of the scan, evenly spaced in angle. Each costs a factorisation of S.
constexpr int kScanSteps = 32, kFineScanSteps = 512;
constexpr Index kFineScanUpTo = 50;  // points; more of them smooth out narrow minima

struct Start {
  VectorXd line;
  double chi2 = 0;  // zero where it is not known; infinite where S is singular
  // For a dip of the scan: the angles between its neighbours, and its own bound on chi2.
  Arc around{};
  std::optional<LowerBound> bound{};

  // Newton's method can take long to follow a dip that leads only to the vertical.
  bool cannot_beat(double least_chi2) const {
    std::vector<Arc> open{around};
    if (bound) bound->exclude(least_chi2, open);
    return open.empty();
  }
};

// The best line of this slope within the bounds.
Start best_at(const Problem& problem, LineProber& prober, double slope, double scale) {
  Probe probe;
  if (!prober.probe(slope, probe)) return {Eigen::Vector2d(0, slope), HUGE_VAL};
  const double free = (prober.y0 + probe.mean.r) - slope * prober.x0;
  const VectorXd line = admissible(problem, Eigen::Vector2d(free, slope));
  const double chi2 = probe.chi2() + probe.weight * (line[0] - free) * (line[0] - free);
  return {line, chi2, {}, LowerBound(probe, scale)};
}

// The dips of chi2 from one bound of the slope to the other, those two included.
void add_scanned_starts(const Problem& problem, std::vector<Start>& starts) {
  const Observations& data = problem.data;
  const auto [x0, x1] = std::minmax_element(data.x(), data.x() + data.n);
  const auto [y0, y1] = std::minmax_element(data.y(), data.y() + data.n);
  if (!data.x_errors() || !(*x1 > *x0)) return;  // chi2 has one minimum
  const double scale = (*y1 > *y0 ? *y1 - *y0 : 1) / (*x1 - *x0);
  const double lower = problem[1].lower, upper = problem[1].upper;
  const double first = std::atan(lower / scale), last = std::atan(upper / scale);
  const int steps = data.n <= kFineScanUpTo ? kFineScanSteps : kScanSteps;
  const double spacing = (last - first) / steps;

  LineProber prober(problem);
  std::vector<Start> lines;
  if (std::isfinite(lower)) lines.push_back(best_at(problem, prober, lower, scale));
  for (int k = 0; k < steps; ++k) {
    lines.push_back(best_at(problem, prober, scale * std::tan(first + spacing * (k + 0.5)), scale));
  }
  if (std::isfinite(upper)) lines.push_back(best_at(problem, prober, upper, scale));
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const double before = k > 0 ? lines[k - 1].chi2 : HUGE_VAL;
    const double after = k + 1 < lines.size() ? lines[k + 1].chi2 : HUGE_VAL;
    if (!(lines[k].chi2 < before && lines[k].chi2 <= after)) continue;
    const double angle = std::atan(lines[k].line[1] / scale);
    lines[k].around = {std::max(first, angle - spacing), std::min(last, angle + spacing)};
    starts.push_back(lines[k]);
  }
}

void add_intercept_edges(const Problem& problem, std::vector<Start>& starts) {
  for (const double intercept : {problem[0].lower, problem[0].upper}) {
    if (!std::isfinite(intercept) || problem.fixed(0)) continue;
    Options options = problem.options;
    options.constraints = {Constraint::fixed(0, intercept), problem[1]};
    options.constraints[1].parameter = 1;
    try {
      const Problem edge(problem.data, problem.model, options);
      starts.push_back({to_matrix(solve_line(edge, nullptr).params)});
    } catch (const FitError&) {
      // No line through this point has a minimum; the scan covers the rest of the edge.
    }
  }
}

}  // namespace

Result solve_bounded_line(const Problem& problem, const Result* free) {
  std::vector<Start> starts{{free ? to_matrix(free->params) : MatrixXd::Zero(2, 1)}};
  add_scanned_starts(problem, starts);
  add_intercept_edges(problem, starts);
  // The free line leads to the best one on a bound of the slope that it lies beyond.
  const double nearest = admissible(problem, starts[0].line)[1];
  const auto on_that_bound = [&](const Start& start) { return start.line[1] == nearest; };
  if (std::any_of(starts.begin() + 1, starts.end(), on_that_bound)) starts.erase(starts.begin());
  std::optional<Result> best;
  std::exception_ptr failure;
  std::stable_sort(starts.begin(), starts.end(),
                   [](const Start& a, const Start& b) { return a.chi2 < b.chi2; });
  for (const Start& start : starts) {
    if (best && start.cannot_beat(best->chi2)) continue;
    try {
      Result candidate = solve_newton(problem, {{}, {}, to_array(start.line), {}});
      if (!best || candidate.chi2 < best->chi2) best = std::move(candidate);
    } catch (const FitError&) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (!best) std::rethrow_exception(failure);
  const bool may_turn = problem.data.x_errors() && best->at_bound.empty();
  if (may_turn &&
      is_vertical(best->params(1), 1 / best->cov(1, 1), best->chi2, LineProber(problem).scale)) {
    throw_vertical();
  }
  return *best;
}

}  // namespace omnigls::detail
