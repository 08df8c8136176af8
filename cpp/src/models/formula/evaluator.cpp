// A formula, with its exact derivatives.
#include "models/evaluator.hpp"

#include "models/formula/formula.hpp"
#include "platform/threads.hpp"

namespace omnigls::detail {
namespace {

// The chain rule stops an overflow at the largest number, so anything near that is infinite.
constexpr double kOverflowed = 1e300;

bool is_moderate(double value) { return std::abs(value) < kOverflowed; }

class FormulaEvaluator final : public Evaluator {
 public:
  explicit FormulaEvaluator(const ModelSpec& model)
      : formula_(*model.formula), m_(formula_.predictors()), q_(model.q) {}

  void move_to(View x) override {
    formula_.require_points(x.rows);
    x_ = to_matrix(x);
    n_ = x.rows;
  }

  void values(const VectorXd& p, VectorXd& f, VectorXd* slopes) override {
    f.resize(n_ * q_);
    if (slopes) slopes->resize(n_ * q_ * m_);
    fill(slopes ? kF | kFx : kF, p, f.data(), q_, slopes ? slopes->data() : nullptr);
    if (!slopes) return;
    for (Index row = 0; row < slopes->size(); ++row) {
      double& slope = (*slopes)[row];
      if (!is_moderate(slope)) slope = is_exact(row) ? 0 : slope * HUGE_VAL;
    }
  }

  void differentiate(const VectorXd& p, bool with_slopes) override {
    b.resize(n_ * q_, p.size());
    c.resize(with_slopes ? n_ * q_ * m_ : 0, p.size());
    fill(with_slopes ? kFp | kFxp : kFp, p, b.data(), q_ * p.size(), c.data());
    // A slope has no derivative where it is about to jump, as that of x^b does at x = 0 and b = 1.
    c = (c.array().abs() < kOverflowed).select(c, 0.0);
    for (Index k = 0; k < p.size(); ++k) {
      if (!is_fixed(k)) continue;
      b.col(k).setZero();
      c.col(k).setZero();
    }
  }

  MatrixXd curvature(const VectorXd& p, const VectorXd& w, const VectorXd& pull) override {
    const Index pairs = p.size() * (p.size() + 1) / 2, slopes = pull.size() / n_;
    VectorXd sums = VectorXd::Zero(pairs);
    sum_slices(n_, pairs, sums.data(), [&](Index begin, Index end, double* share) {
      in_blocks(slopes > 0 ? kFpp | kFxpp : kFpp, p, begin, end, [&](const Block& block) {
        for (Index pair = 0; pair < pairs; ++pair) {
          share[pair] += weighted_sum(block, pair * q_, q_, w) +
                         weighted_sum(block, pairs * q_ + pair * slopes, slopes, pull);
        }
      });
    });
    MatrixXd out(p.size(), p.size());
    for (Index k = 0, pair = 0; k < p.size(); ++k) {
      for (Index l = 0; l <= k; ++l, ++pair) {
        out(k, l) = out(l, k) = is_fixed(k) || is_fixed(l) ? 0 : sums[pair];
      }
    }
    return out;
  }

  MatrixXd curvature_in_x(const VectorXd& p, const VectorXd& w, const MatrixXd& /*x*/,
                          const MatrixXd& /*sigma*/) override {
    MatrixXd second(n_, q_ * m_ * m_), out = MatrixXd::Zero(n_ * m_, m_);
    fill(kFxx, p, second.data(), second.cols(), nullptr);
    second = (second.array().abs() < kOverflowed).select(second, 0.0);
    for (Index column = 0; column < second.cols(); ++column) {
      out.col(column % m_).segment(column / m_ % m_ * n_, n_) +=
          second.col(column).cwiseProduct(w.segment(column / (m_ * m_) * n_, n_));
    }
    return out;
  }

 private:
  struct Block {
    const Machine& machine;
    Index first, count;
  };

  bool is_exact(Index row) const { return !exact.empty() && exact[row % (n_ * m_)]; }

  template <class Use>
  void in_blocks(unsigned derivatives, const VectorXd& p, Index begin, Index end, Use use) const {
    Machine machine = formula_.machine(derivatives, n_);
    machine.set_parameters(p.data());
    for (Index first = begin; first < end; first += kBlock) {
      const Index count = std::min<Index>(kBlock, end - first);
      machine.run(x_.data() + first, n_, first, count);
      use(Block{machine, first, count});
    }
  }

  // The first `split` columns of the results go to `head`, and any others to `tail`.
  void fill(unsigned derivatives, const VectorXd& p, double* head, Index split,
            double* tail) const {
    const auto columns = static_cast<Index>(formula_.program(derivatives).outputs.size());
    for_slices(n_, [&](Index begin, Index end) {
      in_blocks(derivatives, p, begin, end, [&](const Block& block) {
        for (Index k = 0; k < columns; ++k) {
          double* column = k < split ? head + k * n_ : tail + (k - split) * n_;
          std::copy_n(block.machine.output(k), block.count, column + block.first);
        }
      });
    });
  }

  // Over some columns of the results. Points at which they have no finite value are left out.
  double weighted_sum(const Block& block, Index first_column, Index columns,
                      const VectorXd& weights) const {
    double sum = 0;
    for (Index j = 0; j < columns; ++j) {
      if (block.machine.is_zero(first_column + j)) continue;
      const double* values = block.machine.output(first_column + j);
      const double* weight = weights.data() + j * n_ + block.first;
#pragma omp simd reduction(+ : sum)
      for (Index i = 0; i < block.count; ++i) {
        sum += weight[i] * (is_moderate(values[i]) ? values[i] : 0);
      }
    }
    return sum;
  }

  const Formula& formula_;
  const Index m_, q_;
  Index n_ = 0;
  MatrixXd x_;
};

}  // namespace

std::unique_ptr<Evaluator> formula_evaluator(const ModelSpec& model) {
  return std::make_unique<FormulaEvaluator>(model);
}

}  // namespace omnigls::detail
