// A batch of fits, cut into chunks for the threads.
#pragma once

#include "omnigls/batch.hpp"

namespace omnigls::detail {

// The fits from `first` up to `last`, on one thread.
struct Chunk {
  Index first, last;
  const Options& options;  // whose `interrupt` any thread may call
  BatchResult& out;

  void store(Index i, const Result& result);
  // A standard exception from `work` fails fit i alone.
  template <class Work>
  void attempt(Index i, Work work) {
    try {
      work();
    } catch (const std::bad_alloc&) {
      out.messages[i] = "There is not enough free memory for this fit.";
    } catch (const std::exception& failure) {
      out.messages[i] = *failure.what() ? failure.what() : "The fit failed.";
    }
  }
};

BatchResult in_chunks(Index count, const Model& model, const Options& options, int threads,
                      const std::function<void(Chunk&)>& fit_chunk);

}  // namespace omnigls::detail
