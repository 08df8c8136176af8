// All the test framework that these programs need, and their synthetic problems.
#pragma once

#include <Eigen/Dense>
#include <cstdio>
#include <omnigls/omnigls.hpp>
#include <random>

namespace og = omnigls;
using Eigen::MatrixXd;
using Eigen::VectorXd;

inline int failures = 0;

#define CHECK(...) \
  ((__VA_ARGS__) ? 0 : (++failures, std::printf("%s:%d: %s\n", __FILE__, __LINE__, #__VA_ARGS__)))

template <class Exception, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Exception&) {
    return true;
  }
  return false;
}

inline bool near(const MatrixXd& a, const MatrixXd& b, double tolerance = 1e-9) {
  return a.rows() == b.rows() && a.cols() == b.cols() && (a - b).norm() <= tolerance * b.norm();
}

inline bool same(const og::Result& a, const og::Result& b, double tolerance = 1e-9) {
  return near(a.params.eigen(), b.params.eigen(), tolerance) &&
         near(a.cov.eigen(), b.cov.eigen(), tolerance);
}

inline MatrixXd normal(og::Index rows, og::Index cols, unsigned seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> draw;
  return MatrixXd::NullaryExpr(rows, cols, [&] { return draw(engine); });
}

// y = 1 + 2 x, with independent errors of 0.1 and three shared ones.
struct Problem {
  explicit Problem(og::Index n, unsigned seed = 1) : shifts(0.05 * normal(2 * n, 3, seed)) {
    cov = shifts * shifts.transpose() + 0.01 * MatrixXd::Identity(2 * n, 2 * n);
    const VectorXd noise = shifts * normal(3, 1, seed + 1) + 0.1 * normal(2 * n, 1, seed + 2);
    x = VectorXd::LinSpaced(n, 0, 10);
    y = 1 + 2 * x.array() + noise.tail(n).array();
    x += noise.head(n);
  }
  og::Data dense() const { return og::Data::dense(x, y, cov); }
  og::Data shared() const {
    const std::vector<double> sigma{0.1};
    return og::Data::independent(x, y, sigma, sigma)
        .with_shared(shifts.topRows(x.size()), shifts.bottomRows(x.size()));
  }

  MatrixXd shifts, cov;
  VectorXd x, y;
};
