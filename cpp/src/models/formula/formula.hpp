// A model as a list of operations, with a program for each set of derivatives that is asked for.
#pragma once

#include <atomic>
#include <mutex>

#include "models/formula/program.hpp"
#include "omnigls/formula.hpp"

namespace omnigls::detail {

// The derivatives of f, as bits of a set. A program gives those of its set in this order.
enum Derivatives : unsigned {
  kF = 1,      // by response j
  kFx = 2,     // by j, then predictor: the order of `System`
  kFp = 4,     // by parameter k, then as kF
  kFxp = 8,    // by k, then as kFx
  kFpp = 16,   // by k, then each l up to k, then as kF
  kFxpp = 32,  // by k, then l, then as kFx
  kFxx = 64,   // as kFx, then by predictor again
};

// Safe to use from several threads.
class Formula {
 public:
  // The expressions may use parameters beyond `parameters`, which are then not differentiated in.
  Formula(const std::vector<Expression>& responses, Index parameters, Index predictors);

  const Program& program(unsigned derivatives) const;
  Machine machine(unsigned derivatives, Index points) const {
    return {program(derivatives), constants_, points};
  }

  Index predictors() const { return predictors_; }
  Index parameters_used() const { return parameters_used_; }
  bool linear_in_parameters() const;
  // Throws InputError if it has constants for another number of points.
  void require_points(Index count) const;

 private:
  NodeId read(const Expression& expression, std::map<const Written*, NodeId>& known);
  void require_small() const;
  std::vector<NodeId> nodes_of(Derivatives kind) const;
  std::vector<NodeId> in_x(const std::vector<NodeId>& nodes) const;
  std::vector<NodeId> in_parameter(std::vector<NodeId> nodes, Index k) const;

  Index parameters_, predictors_, parameters_used_ = 0;
  std::vector<NodeId> responses_;
  std::vector<std::vector<double>> constants_;  // for each point

  // Programs are made when they are first needed, which adds their derivatives to the graph.
  mutable std::mutex making_;
  mutable Graph graph_;
  mutable std::map<unsigned, Program> programs_;
  mutable std::atomic<const Program*> made_[2 * kFxx] = {};
};

}  // namespace omnigls::detail
