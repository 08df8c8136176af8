// Pearson's points with York's weights, fitted with York's standard errors.
#include <cstdio>
#include <omnigls/omnigls.hpp>

int main() {
  const Eigen::VectorXd x{{0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4}};
  const Eigen::VectorXd y{{5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5}};
  const Eigen::ArrayXd weight_x{{1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1}};
  const Eigen::ArrayXd weight_y{{1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500}};
  const Eigen::VectorXd sx = weight_x.rsqrt(), sy = weight_y.rsqrt();

  omnigls::Options options;
  options.information = omnigls::Information::expected;
  try {
    const auto data = omnigls::Data::independent(x, y, sx, sy);
    const omnigls::Result line = omnigls::fit(data, omnigls::Model::line(), options);
    const omnigls::Array errors = line.standard_errors();
    std::printf("a = %.5f +- %.5f\nb = %.5f +- %.5f\nMSWD = %.3f\n", line.params(0), errors(0),
                line.params(1), errors(1), line.mswd());
  } catch (const omnigls::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
