// The dense line of N = 4,000 from C++, to set beside the same row of run.py.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <omnigls/omnigls.hpp>

int main() {
  const Eigen::Index n = 4000;
  const Eigen::MatrixXd sources = 0.01 * Eigen::MatrixXd::Random(2 * n, 100);
  Eigen::MatrixXd cov = sources * sources.transpose();
  cov.diagonal().array() += 0.01;
  const Eigen::VectorXd truth = Eigen::VectorXd::LinSpaced(n, 0, 10);
  const Eigen::VectorXd x = truth + 0.17 * Eigen::VectorXd::Random(n);
  const Eigen::VectorXd y = truth + 0.17 * Eigen::VectorXd::Random(n);
  using Clock = std::chrono::steady_clock;
  std::chrono::duration<double, std::milli> least{1e9};
  for (int run = 0; run < 10; ++run) {
    const Clock::time_point start = Clock::now();
    omnigls::fit(omnigls::Data::dense(x, y, cov));
    least = std::min<decltype(least)>(least, Clock::now() - start);
  }
  std::printf("%.0f ms\n", least.count());
}
