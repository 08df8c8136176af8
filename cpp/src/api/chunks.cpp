#include "api/chunks.hpp"

#include <algorithm>
#include <cmath>
#include <thread>

#include "models/model_spec.hpp"
#include "omnigls/errors.hpp"
#include "platform/threads.hpp"

namespace omnigls::detail {
namespace {

// Carries what `interrupt` threw past the handler that fails a single data set.
struct Interrupted {
  std::exception_ptr cause;
};

}  // namespace

void Chunk::store(Index i, const Result& result) {
  for (Index k = 0; k < result.params.size(); ++k) out.params(i, k) = result.params(k);
  for (Index k = 0; k < result.cov.size(); ++k) out.cov(i, k) = result.cov(k);
  for (Index k : result.at_bound) out.at_bound(i, k) = 1;
  out.chi2(i) = result.chi2;
  out.dof(i) = static_cast<double>(result.dof);
}

BatchResult in_chunks(Index count, const Model& model, const Options& options, int threads,
                      const std::function<void(Chunk&)>& fit_chunk) {
  if (count < 0 || threads < 0) throw InputError("Counts of fits and threads cannot be negative.");
  const Index size = model.impl().size();
  require_memory(8.0 * static_cast<double>(count) * static_cast<double>(size * (size + 2) + 6),
                 "Storing this many results");
  BatchResult out{Array(count, size, NAN), Array(count, size * size, NAN),  Array(count, 1, NAN),
                  Array(count, 1, NAN),    std::vector<std::string>(count), Array(count, size)};
  Options guarded = options;
  if (options.interrupt) {
    guarded.interrupt = [&options, caller = std::this_thread::get_id()] {
      try {
        if (std::this_thread::get_id() == caller) options.interrupt();
      } catch (...) {
        throw Interrupted{std::current_exception()};
      }
    };
  }
  if (threads == 0) threads = options.threads;
  const Index workers = threads > 0 ? threads : core_count();
  const Index grain = std::clamp<Index>(count / (16 * workers), 1, 64);
  try {
    const auto task = [&](Index number) {
      const SerialScope serial;
      Chunk chunk{number * grain, std::min(count, (number + 1) * grain), guarded, out};
      if (guarded.interrupt) guarded.interrupt();
      fit_chunk(chunk);
    };
    parallel_for((count + grain - 1) / grain, task, threads);
  } catch (const Interrupted& stop) {
    std::rethrow_exception(stop.cause);
  }
  return out;
}

}  // namespace omnigls::detail
