#include "models/formula/program.hpp"

#include <algorithm>
#include <climits>

#include "kernels/kernels.hpp"

namespace omnigls::detail {
namespace {

constexpr NodeId kNeverUsed = -1, kKeptToTheEnd = INT_MAX;

// For each node, the last one that needs its value.
std::vector<NodeId> last_uses(const Graph& graph, const std::vector<NodeId>& results) {
  std::vector<NodeId> last(graph.size(), kNeverUsed);
  for (const NodeId id : results) last[id] = kKeptToTheEnd;
  for (NodeId id = graph.size() - 1; id >= 0; --id) {
    if (last[id] == kNeverUsed) continue;
    for (const NodeId argument : graph[id].arguments) {
      if (argument != kNoNode) last[argument] = std::max(last[argument], id);
    }
  }
  return last;
}

std::vector<Program::Load>* loads_of(Program& program, Operation operation) {
  if (operation == Operation::constant) return &program.constants;
  if (operation == Operation::parameter) return &program.parameters;
  if (operation == Operation::predictor) return &program.predictors;
  return operation == Operation::per_point ? &program.per_point : nullptr;
}

}  // namespace

// A column whose value is no longer needed is used again, so that all of them stay in the cache.
Program::Program(const Graph& graph, const std::vector<NodeId>& results) {
  const auto reserve = [&](int doubles) { return (size += doubles) - doubles; };
  const std::vector<NodeId> last = last_uses(graph, results);
  std::vector<Operand> places(graph.size());
  std::vector<int> spare_columns;
  zeros = reserve(kBlock);
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (last[id] == kNeverUsed) continue;
    const Node node = graph[id];
    std::vector<Load>* loads = loads_of(*this, node.operation);
    Operand& place = places[id] = {0, node.varies ? 1 : 0};
    if (node.varies && !loads && !spare_columns.empty()) {
      place.offset = spare_columns.back();
      spare_columns.pop_back();
    } else {
      place.offset = reserve(node.varies ? kBlock : kWidestVector);
    }
    if (loads) {
      loads->push_back({place.offset, node.constant});
      continue;
    }
    const auto [a, b, c] = node.arguments;
    const auto operand = [&](NodeId argument) {
      return places[argument == kNoNode ? id : argument];
    };
    (node.varies ? blocks : once)
        .push_back({node.operation, place.offset, operand(a), operand(b), operand(c)});
    for (const NodeId argument : {a, b == a ? kNoNode : b, c == a || c == b ? kNoNode : c}) {
      if (argument == kNoNode || last[argument] != id || !graph[argument].varies) continue;
      // What was loaded stays, since the kernel may run the instructions twice.
      if (!loads_of(*this, graph[argument].operation))
        spare_columns.push_back(places[argument].offset);
    }
  }
  for (const NodeId id : results) {
    const Operand place = places[id];
    if (id == Graph::kZero || graph[id].varies) {
      outputs.push_back(id == Graph::kZero ? zeros : place.offset);
    } else {
      outputs.push_back(reserve(kBlock));
      spread.push_back({Operation::copy, outputs.back(), place, place, place});
    }
  }
}

Machine::Machine(const Program& program, const std::vector<std::vector<double>>& constants,
                 Index points)
    : program_(program),
      constants_(constants),
      longest_block_(std::min<Index>(points, kBlock)),
      buffer_(program.size),
      memory_(buffer_.data()) {
  std::fill_n(memory_ + program.zeros, kBlock, 0.0);
  for (const auto& [offset, value] : program.constants) {
    std::fill_n(memory_ + offset, kWidestVector, value);
  }
}

void Machine::set_parameters(const double* p) {
  for (const auto& [offset, number] : program_.parameters) {
    std::fill_n(memory_ + offset, kWidestVector, p[static_cast<Index>(number)]);
  }
  execute(program_.once, 1);
  execute(program_.spread, longest_block_);
}

void Machine::run(const double* x, Index ld, Index first, Index count) {
  for (const auto& [offset, number] : program_.predictors) {
    load(offset, x + static_cast<Index>(number) * ld, count);
  }
  for (const auto& [offset, number] : program_.per_point) {
    load(offset, constants_[static_cast<std::size_t>(number)].data() + first, count);
  }
  execute(program_.blocks, count);
}

void Machine::execute(const std::vector<Instruction>& instructions, Index points) {
  const Instruction* first = instructions.data();
  kernels().run_instructions(first, first + instructions.size(), memory_, points);
}

void Machine::load(int offset, const double* values, Index count) {
  double* column = memory_ + offset;
  std::copy_n(values, count, column);
  for (Index i = count; i % kWidestVector != 0; ++i) column[i] = values[count - 1];
}

}  // namespace omnigls::detail
