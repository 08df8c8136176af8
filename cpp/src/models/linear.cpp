// Models that are linear in their parameters: f = B p and slopes = C p, with B and C fixed.
#include <cmath>

#include "models/evaluator.hpp"
#include "omnigls/errors.hpp"
#include "platform/machine.hpp"
#include "platform/text.hpp"

namespace omnigls::detail {
namespace {

using Kind = ModelSpec::Kind;

// The variable in which the model is a polynomial.
double variable(const ModelSpec& model, View x, Index i, Index l) {
  if (model.kind != Kind::inverse_temperature) return x(i, l);
  if (x(i) > kAbsoluteZero) return 1 / (x(i) - kAbsoluteZero);
  throw InputError("x[" + point_text(i) + "] is " + text(x(i)) +
                       " degrees Celsius, which is not above absolute zero.",
                   i);
}

// The solvers hold about eight matrices of its size.
void require_room_for_design(const ModelSpec& model, Index points) {
  const double size = static_cast<double>(points * model.q) * static_cast<double>(model.size());
  require_memory(8 * 8 * size, "A model with this many points and parameters");
}

// B has a column for each group, so it is made only if it is asked for.
class GroupEvaluator final : public Evaluator {
 public:
  explicit GroupEvaluator(const ModelSpec& model) : model_(model) {}

  void move_to(View x) override {
    const MatrixXd numbers = to_matrix(x);
    groups_.resize(x.rows);
    for (Index i = 0; i < x.rows; ++i) groups_[i] = group_of(model_, numbers.data(), i);
    b.resize(0, 0);
  }

  void values(const VectorXd& p, VectorXd& f, VectorXd* slopes) override {
    f.resize(static_cast<Index>(groups_.size()));
    for (Index i = 0; i < f.size(); ++i) f[i] = p[groups_[i]];
    if (slopes) slopes->setZero(f.size());
  }

  void differentiate(const VectorXd&, bool) override {
    if (b.size() > 0) return;
    const auto n = static_cast<Index>(groups_.size());
    require_room_for_design(model_, n);
    c = b.setZero(n, model_.size());
    for (Index i = 0; i < n; ++i) b(i, groups_[i]) = 1;
  }

 private:
  const ModelSpec& model_;
  std::vector<Index> groups_;
};

class LinearEvaluator final : public Evaluator {
 public:
  LinearEvaluator(const ModelSpec& model, const Curve& frame)
      : model_(model), center_(frame.center), scale_(frame.scale) {
    if (center_.size() == 0) {
      center_ = Array(model.m);
      scale_ = Array(model.m, 1, 1.0);
    }
  }

  void move_to(View x) override {
    require_room_for_design(model_, x.rows);
    b.setZero(x.rows * model_.q, model_.size());
    c.setZero(x.rows * model_.q * model_.m, model_.size());
    if (model_.kind == Kind::plane) return plane(x);
    powers(x);
  }

  void values(const VectorXd& p, VectorXd& f, VectorXd* slopes) override {
    f.noalias() = b * p;
    if (slopes) slopes->noalias() = c * p;
  }

  void differentiate(const VectorXd&, bool) override {}

 private:
  void plane(View x) {
    const Index n = x.rows, m = model_.m;
    for (Index j = 0; j < model_.q; ++j) {
      b.col(j * (m + 1)).segment(j * n, n).setOnes();
      for (Index l = 0; l < m; ++l) {
        const Index column = j * (m + 1) + 1 + l;
        for (Index i = 0; i < n; ++i) b(j * n + i, column) = (x(i, l) - center_(l)) / scale_(l);
        c.col(column).segment((j * m + l) * n, n).setConstant(1 / scale_(l));
      }
    }
  }

  void powers(View x) {
    for (Index i = 0; i < x.rows; ++i) {
      const double u = variable(model_, x, i, 0), t = (u - center_(0)) / scale_(0);
      const double dt = (model_.kind == Kind::polynomial ? 1 : -u * u) / scale_(0);
      double power = 1, below = 0;
      for (int degree = 0, k = 0; k < model_.size(); ++degree) {
        if (degree == model_.degrees[k]) {
          b(i, k) = power;
          c(i, k) = degree * below * dt;
          ++k;
        }
        below = power;
        power *= t;
      }
    }
  }

  const ModelSpec& model_;
  Array center_, scale_;
};

}  // namespace

void throw_no_group(double x, Index point) {
  throw InputError(
      "x[" + point_text(point) + "] is " + text(x) + ", which is not the number of a group.",
      point);
}

void choose_frame(const ModelSpec& model, View x, Curve& curve) {
  if (!model.linear() || model.kind == Kind::group_means) return;
  // A shift brings in every lower power, so a polynomial with gaps can only be scaled.
  const bool shift = model.kind == Kind::plane || model.degrees.back() + 1 == model.size();
  curve.center = curve.scale = Array(x.cols);
  for (Index l = 0; l < x.cols; ++l) {
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (Index i = 0; i < x.rows; ++i) {
      const double u = variable(model, x, i, l);
      low = std::min(low, u);
      high = std::max(high, u);
    }
    curve.center(l) = shift ? low / 2 + high / 2 : 0;
    const double reach = std::max(high - curve.center(l), curve.center(l) - low);
    curve.scale(l) = reach > 0 ? std::ldexp(1.0, std::ilogb(reach)) : 1;  // divides exactly
  }
}

MatrixXd to_user(const ModelSpec& model, const Curve& frame) {
  MatrixXd map = MatrixXd::Identity(model.size(), model.size());
  if (frame.center.size() == 0) return map;
  for (Index j = 0; model.kind == Kind::plane && j < model.q; ++j) {
    for (Index l = 0, a = j * (model.m + 1); l < model.m; ++l) {
      map(a + 1 + l, a + 1 + l) = 1 / frame.scale(l);
      map(a, a + 1 + l) = -frame.center(l) / frame.scale(l);
    }
  }
  for (Index k = 0; k < static_cast<Index>(model.degrees.size()); ++k) {
    map(k, k) = std::pow(frame.scale(0), -model.degrees[k]);
    // The binomial expansion of (u - center)^k; with gaps, the center is zero.
    for (Index j = k; j > 0; --j) {
      map(j - 1, k) =
          -map(j, k) * frame.center(0) * static_cast<double>(j) / static_cast<double>(k - j + 1);
    }
  }
  return map;
}

std::unique_ptr<Evaluator> linear_evaluator(const ModelSpec& model, const Curve& frame) {
  if (model.kind == Kind::group_means) return std::make_unique<GroupEvaluator>(model);
  return std::make_unique<LinearEvaluator>(model, frame);
}

}  // namespace omnigls::detail
