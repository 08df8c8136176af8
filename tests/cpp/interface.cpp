// Exceptions, borrowing, threads and batches.
#include <thread>

#include "check.hpp"

static_assert(std::is_convertible_v<const MatrixXd&, og::Borrowed>);
static_assert(std::is_convertible_v<Eigen::Ref<const MatrixXd>, og::Borrowed>);
static_assert(!std::is_convertible_v<MatrixXd&&, og::Borrowed>, "a temporary would dangle");

namespace {

void failures_are_typed() {
  Problem p(6);
  p.x[4] = NAN;
  og::Index point = -1;
  try {
    p.dense();
  } catch (const og::InputError& error) {
    point = error.point();
  }
  CHECK(point == 4);
  p.x.setOnes();
  bool vertical = false;
  try {
    og::fit(p.dense());
  } catch (const og::FitError& error) {
    vertical = error.reason() == og::FitError::Reason::vertical;
  }
  CHECK(vertical);
  og::Options options;
  options.constraints = {og::Constraint::fixed(2, 0)};
  CHECK(throws<og::InputError>([&] { og::fit(p.dense(), og::Model::line(), options); }));
  CHECK(throws<og::InputError>([&] { og::Data::dense(p.x, p.y, p.shifts); }));
  CHECK(throws<og::InputError>([&] { p.dense().take({6}); }));
  CHECK(throws<og::InputError>([&] { og::predict(og::Model::line(), {}, p.x); }));
}

void the_callers_exceptions_pass_through() {
  struct Mine {};
  const Problem p(6);
  og::Options options;
  options.start = {1};
  const auto broken =
      og::Model::function({"a"}, [](double, const double*) -> double { throw Mine{}; });
  CHECK(throws<Mine>([&] { og::fit(p.dense(), broken, options); }));
  options = {};
  options.interrupt = [] { throw std::runtime_error("stop"); };
  CHECK(throws<std::runtime_error>([&] { og::fit_many({p.dense()}, og::Model::line(), options); }));
}

void a_dense_covariance_is_not_copied() {
  Problem p(6);
  const Eigen::Ref<const MatrixXd> ref = p.cov;
  const og::Data data = og::Data::dense(p.x, p.y, ref);
  p.cov(0, 0) = 7;
  CHECK(data.covariance()(0, 0) == 7);
}

void threads_share_data_and_models() {
  const Problem p(30);
  const og::Data data = p.dense();
  const og::Model model = og::Model::polynomial({0, 1, 2});
  std::vector<og::Result> results(4);
  std::vector<std::thread> threads;
  for (og::Result& result : results) {
    threads.emplace_back([&] {
      for (int k = 0; k < 50; ++k) result = og::fit(data, model);
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const og::Result& result : results) CHECK(same(result, og::fit(data, model), 0));
  CHECK(results[0].stop == og::Stop::converged && results[0].iterations > 1);
}

void batches_isolate_failures_and_resample() {
  const Problem p(8);
  const og::Data data = p.shared();
  const og::BatchResult batch = og::fit_many({data, data.take({0}), data});
  const og::Result one = og::fit(data);
  CHECK(batch.ok(0) && !batch.ok(1) && std::isnan(batch.params(1, 0)) &&
        batch.params(2, 1) == one.params(1));
  const og::BatchResult draws = og::monte_carlo(data, og::Model::line(), 4000, 5);
  const VectorXd slopes = draws.params.eigen().col(1);
  CHECK(std::abs((slopes.array() - slopes.mean()).square().mean() / one.cov(1, 1) - 1) < 0.1);
  CHECK(og::monte_carlo(data, og::Model::line(), 4000, 5, {}, 1).params.eigen() ==
        draws.params.eigen());
}

void long_vectors_give_the_answer_of_their_repeated_part() {
  const Problem p(8);
  const og::Index copies = 1 << 15;
  const std::vector<double> sigma{0.1};
  const VectorXd x = p.x.replicate(copies, 1), y = p.y.replicate(copies, 1),
                 shift = VectorXd::Ones(x.size());
  const og::Result part = og::fit(og::Data::independent(p.x, p.y, sigma, sigma));
  const og::Data whole = og::Data::independent(x, y, sigma, sigma);
  for (const og::Result& result : {og::fit(whole), og::fit(whole.with_shared(shift, shift))}) {
    CHECK(near(result.params.eigen(), part.params.eigen()));
    CHECK(std::abs(result.cov(1, 1) * copies / part.cov(1, 1) - 1) < 1e-8);
  }
}

}  // namespace

int main() {
  failures_are_typed();
  the_callers_exceptions_pass_through();
  a_dense_covariance_is_not_copied();
  threads_share_data_and_models();
  batches_isolate_failures_and_resample();
  long_vectors_give_the_answer_of_their_repeated_part();
  return failures != 0;
}
