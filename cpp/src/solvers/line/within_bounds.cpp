// A straight line whose free minimum is out of bounds.
//
// The least chi2 is then on an edge of the bounds, or at another minimum inside them. Along an edge
// of the slope, chi2 is a parabola in the intercept; along an edge of the intercept, the line
// solver finds the global minimum. Inside, the slope is scanned with the intercept at its best.
// Newton's method, which never goes uphill, finishes from each of those.
#include <algorithm>
#include <optional>

#include "solvers/bounds.hpp"
#include "solvers/objective.hpp"
#include "solvers/priors.hpp"
#include "solvers/solve.hpp"

namespace omnigls::detail {
namespace {

// Steps of the scan, evenly spaced in angle. Each costs a factorisation of S.
constexpr int kScanSteps = 32, kFineScanSteps = 512;
constexpr Index kFineScanUpTo = 50;  // points; more of them smooth out narrow minima

struct Candidate {
  VectorXd line;
  double chi2;
};

class Scan {
 public:
  explicit Scan(const Problem& problem)
      : problem_(problem),
        evaluator_(make_evaluator(problem.model, {}, problem.data)),
        objective_(problem.data, *evaluator_, System::Mode::solves) {}

  // The best line of this slope within the bounds. Its chi2 is infinite where S is singular.
  Candidate at(double slope) {
    const Observations& data = problem_.data;
    VectorXd line(2);
    line << data.y()[0] - slope * data.x()[0], slope;
    line = admissible(problem_, line);
    if (objective_.evaluate(line) != Objective::Status::fine) return {line, HUGE_VAL};
    const double pull = objective_.w.sum() + prior_pull(problem_, line)[0];
    const double weight = objective_.solved(VectorXd::Ones(data.n)).sum() +
                          prior_information(problem_, VectorXd::Unit(2, 0))(0, 0);
    const VectorXd best = admissible(problem_, line + pull / weight * VectorXd::Unit(2, 0));
    const double step = best[0] - line[0];
    const double chi2 = objective_.chi2 + prior_chi2(problem_, line);
    return {best, chi2 - 2 * pull * step + weight * step * step};
  }

 private:
  const Problem& problem_;
  std::unique_ptr<Evaluator> evaluator_;
  Objective objective_;
};

// The dips of chi2 from one bound of the slope to the other, those two included.
void add_scanned_starts(const Problem& problem, std::vector<VectorXd>& starts) {
  const Observations& data = problem.data;
  const auto [x0, x1] = std::minmax_element(data.x(), data.x() + data.n);
  const auto [y0, y1] = std::minmax_element(data.y(), data.y() + data.n);
  if (!data.x_errors() || !(*x1 > *x0)) return;  // chi2 has one minimum
  const double scale = (*y1 > *y0 ? *y1 - *y0 : 1) / (*x1 - *x0);
  const double lower = problem[1].lower, upper = problem[1].upper;
  const double first = std::atan(lower / scale), last = std::atan(upper / scale);
  const int steps = data.n <= kFineScanUpTo ? kFineScanSteps : kScanSteps;

  Scan scan(problem);
  std::vector<Candidate> lines;
  if (std::isfinite(lower)) lines.push_back(scan.at(lower));
  for (int k = 0; k < steps; ++k) {
    problem.checkpoint();
    lines.push_back(scan.at(scale * std::tan(first + (last - first) * (k + 0.5) / steps)));
  }
  if (std::isfinite(upper)) lines.push_back(scan.at(upper));
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const double before = k > 0 ? lines[k - 1].chi2 : HUGE_VAL;
    const double after = k + 1 < lines.size() ? lines[k + 1].chi2 : HUGE_VAL;
    if (lines[k].chi2 < before && lines[k].chi2 <= after) starts.push_back(lines[k].line);
  }
}

void add_intercept_edges(const Problem& problem, std::vector<VectorXd>& starts) {
  for (const double intercept : {problem[0].lower, problem[0].upper}) {
    if (!std::isfinite(intercept) || problem.fixed(0)) continue;
    Options options = problem.options;
    options.constraints = {Constraint::fixed(0, intercept), problem[1]};
    options.constraints[1].parameter = 1;
    try {
      const Problem edge(problem.data, problem.model, options);
      starts.push_back(to_matrix(solve_line(edge, nullptr).params));
    } catch (const FitError&) {
      // No line through this point has a minimum; the scan covers the rest of the edge.
    }
  }
}

}  // namespace

Result solve_bounded_line(const Problem& problem, const Result* free) {
  std::vector<VectorXd> starts{free ? to_matrix(free->params) : MatrixXd::Zero(2, 1)};
  add_scanned_starts(problem, starts);
  add_intercept_edges(problem, starts);
  std::optional<Result> best;
  std::exception_ptr failure;
  for (const VectorXd& line : starts) {
    try {
      const Curve start{{}, {}, to_array(line), {}};
      Result candidate = solve_newton(problem, start);
      if (!best || candidate.chi2 < best->chi2) best = std::move(candidate);
    } catch (const FitError&) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (!best) std::rethrow_exception(failure);
  return *best;
}

}  // namespace omnigls::detail
