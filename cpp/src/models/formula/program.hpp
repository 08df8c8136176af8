// Some nodes of a graph, compiled to instructions; and the memory in which those run.
#pragma once

#include "models/formula/graph.hpp"
#include "platform/buffer.hpp"

namespace omnigls::detail {

struct Program {
  Program(const Graph& graph, const std::vector<NodeId>& results);

  struct Load {
    int offset;
    double constant;  // or the number of what is loaded
  };
  std::vector<Load> constants, parameters, predictors, per_point;
  std::vector<Instruction> once;    // for each set of parameters: what all points have in common
  std::vector<Instruction> spread;  // then these, which make columns of such results
  std::vector<Instruction> blocks;  // for each block of points
  std::vector<int> outputs;         // the offset of each result's column
  int zeros = 0;                    // that of a column of zeros
  int size = 0;                     // of the memory, in doubles
};

// Runs a program on one thread, with no allocation.
class Machine {
 public:
  // For up to `points` points. `constants` holds those for each point; both must outlive this.
  Machine(const Program& program, const std::vector<std::vector<double>>& constants, Index points);

  void set_parameters(const double* p);
  // Up to kBlock points, from number `first` on. `x` points at the first one's first predictor, and
  // its others are `ld` apart. The last point is repeated to fill a vector.
  void run(const double* x, Index ld, Index first, Index count);

  const double* output(Index k) const { return memory_ + program_.outputs[k]; }
  bool is_zero(Index k) const { return program_.outputs[k] == program_.zeros; }
  const double* zeros() const { return memory_ + program_.zeros; }

 private:
  void execute(const std::vector<Instruction>& instructions, Index points);
  void load(int offset, const double* values, Index count);

  const Program& program_;
  const std::vector<std::vector<double>>& constants_;
  const Index longest_block_;
  Buffer<double> buffer_;
  double* const memory_;
};

}  // namespace omnigls::detail
