// Independent blocks, in any row order: each has a System of its own.
#include "systems/system.hpp"

namespace omnigls::detail {
namespace {

class BlockSystem final : public System {
 public:
  BlockSystem(const Covariance& v, Index m)
      : v_(v), m_(m), q_(v.vars - m), in_(v.vars), out_(v.vars) {
    systems_.reserve(v.parts.size());
    for (const Part& part : v.parts) systems_.push_back(make_system(*part.covariance, m));
  }

  bool factor(const double* slopes, Mode mode) override {
    return all([&](System& system, const Part& part) {
      double* local = slopes ? scratch_.reserve(part.covariance->n * q_ * m_) : nullptr;
      if (local) gather(part, slopes, q_ * m_, local);
      return system.factor(local, mode);
    });
  }

  bool solve(Columns x) override {
    return in_place(x, [](System& system, Columns local) { return system.solve(local); });
  }
  void whiten(Columns x) override {
    in_place(x, [](System& system, Columns local) {
      system.whiten(local);
      return true;
    });
  }
  void whiten_transposed(Columns x) override {
    in_place(x, [](System& system, Columns local) {
      system.whiten_transposed(local);
      return true;
    });
  }
  void inverse_diagonal(double* out) override {
    all([&](System& system, const Part& part) {
      system.inverse_diagonal(scratch_.reserve(part.covariance->n * q_));
      scatter(part, scratch_.data(), q_, out);
      return true;
    });
  }
  void inverse_within_points(Index response, double* out) override {
    all([&](System& system, const Part& part) {
      system.inverse_within_points(response, scratch_.reserve(part.covariance->n * q_));
      scatter(part, scratch_.data(), q_, out);
      return true;
    });
  }

  double log_det() override {
    double sum = 0;
    for (const auto& system : systems_) sum += system->log_det();
    return sum;
  }

  void multiply(const double* const* in, double* const* out) override {
    all([&](System& system, const Part& part) {
      const Index n = part.covariance->n;
      double* space = scratch_.reserve(2 * n * v_.vars);
      for (Index a = 0; a < v_.vars; ++a, space += 2 * n) {
        in_[a] = in[a] ? gather(part, in[a], 1, space) : nullptr;
        out_[a] = out[a] ? gather(part, out[a], 1, space + n) : nullptr;
      }
      system.multiply(in_.data(), out_.data());
      for (Index a = 0; a < v_.vars; ++a) {
        if (out[a]) scatter(part, out_[a], 1, out[a]);
      }
      return true;
    });
  }

 private:
  template <class Action>
  bool all(Action action) {
    for (std::size_t k = 0; k < systems_.size(); ++k) {
      if (!action(*systems_[k], v_.parts[k])) return false;
    }
    return true;
  }

  template <class Action>
  bool in_place(Columns x, Action action) {
    return all([&](System& system, const Part& part) {
      const Index rows = part.covariance->n * q_;
      const Columns local{scratch_.reserve(rows * x.count), rows, x.count};
      for (Index k = 0; k < x.count; ++k) gather(part, x[k], q_, local[k]);
      const bool done = action(system, local);
      for (Index k = 0; k < x.count; ++k) scatter(part, local[k], q_, x[k]);
      return done;
    });
  }

  double* gather(const Part& part, const double* whole, Index vectors, double* local) const {
    double* next = local;
    for (Index a = 0; a < vectors; ++a) {
      for (Index i : part.points) *next++ = whole[a * v_.n + i];
    }
    return local;
  }

  void scatter(const Part& part, const double* local, Index vectors, double* whole) const {
    for (Index a = 0; a < vectors; ++a) {
      for (Index i : part.points) whole[a * v_.n + i] = *local++;
    }
  }

  const Covariance& v_;
  Index m_, q_;
  std::vector<std::unique_ptr<System>> systems_;
  std::vector<const double*> in_;
  std::vector<double*> out_;
  Buffer<double> scratch_;
};

}  // namespace

std::unique_ptr<System> block_system(const Covariance& v, Index m) {
  return std::make_unique<BlockSystem>(v, m);
}

}  // namespace omnigls::detail
