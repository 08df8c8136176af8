// The slopes of a function, by differences. Every point has a step of its own, and all take their
// steps in the same call, since no point's value depends on another's x.
#pragma once

#include "models/model_spec.hpp"
#include "models/numerical/short_steps.hpp"
#include "models/numerical/step_search.hpp"

namespace omnigls::detail {

inline void call(const Callback& function, const MatrixXd& x, const VectorXd& p, double* out) {
  function({x.data(), x.rows(), x.cols(), 1, x.rows()}, p.data(), out);
}

class NumericalSlopes {
 public:
  // It reads `x` and `exact` at each use, and adds to what is known of the `noise`.
  NumericalSlopes(const ModelSpec& model, const MatrixXd& x, const std::vector<bool>& exact,
                  Noise& noise)
      : model_(model), x_(x), exact_(exact), noise_(noise) {}

  // In each of these, f is the function at p, and the result is in the order of `System`.
  // With short steps, while those suit p.
  VectorXd checked(const VectorXd& p, const VectorXd& f);
  // To sixth order, with steps that are searched for.
  VectorXd searched(const VectorXd& p, const VectorXd& f);
  // These two keep the steps as they are, which makes the slopes a smooth function of p. The first
  // is of sixth order. The second takes three values, far enough apart to be differenced again.
  VectorXd of_seven(const VectorXd& p, const VectorXd& f);
  VectorXd of_three(const VectorXd& p, const VectorXd& f);
  // That, after a search for shorter steps if it differs from the last `checked`: some point then
  // has a kink or a jump nearby.
  VectorXd confirmed_of_three(const VectorXd& p, const VectorXd& f);

  // (n, m): the steps of the last of those.
  MatrixXd wide_steps();

 private:
  struct Step {
    double length = 0;  // the long one; zero for an exact x
    double short_share = kUsualShortShare;
    int side = 0;  // at the edge of the function's domain: +1 or -1, towards the inside
  };
  struct Differences {
    VectorXd slopes, bends, steps;  // for each point and response
  };

  void start();
  double range(Index l) const { return x_.col(l).maxCoeff() - x_.col(l).minCoeff(); }
  Step& step(Index i, Index l) { return steps_[static_cast<std::size_t>(l * x_.rows() + i)]; }
  Differences three_values(const VectorXd& p, const VectorXd& f, Index l, double least_share);
  void seven_values(const VectorXd& p, const VectorXd& f, Index l, Samples& out);
  bool search(const VectorXd& p, const VectorXd& f, Index l, VectorXd& column);
  bool turn_from_edge(const Samples& samples, Index i, Index l);
  void place(const VectorXd& column, Index l, VectorXd& slopes) const;

  const ModelSpec& model_;
  const MatrixXd& x_;
  const std::vector<bool>& exact_;
  Noise& noise_;
  VectorXd last_checked_;
  std::vector<Step> steps_;
  std::vector<Watch> watches_;  // for each predictor
};

}  // namespace omnigls::detail
