#include "platform/threads.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <system_error>
#include <thread>

#include "omnigls/errors.hpp"

namespace omnigls::detail {
namespace {

thread_local bool serial = false;
thread_local int thread_limit = 0;

}  // namespace

SerialScope::SerialScope() : before_(serial) { serial = true; }
SerialScope::~SerialScope() { serial = before_; }

ThreadLimit::ThreadLimit(int threads) : before_(thread_limit) {
  if (threads < 0) throw InputError("The number of threads cannot be negative.");
  if (threads > 0) thread_limit = threads;
}
ThreadLimit::~ThreadLimit() { thread_limit = before_; }

bool may_use_foreign_threads() {
  return !serial && !(thread_limit > 0 && thread_limit < core_count()) && !quota_binds();
}

void parallel_for(Index count, const std::function<void(Index)>& task, int threads) {
  if (threads == 0) threads = thread_limit;
  if (count <= 1 || serial || threads == 1) {
    for (Index i = 0; i < count; ++i) task(i);
    return;
  }
  std::atomic<Index> next{0};
  std::exception_ptr failure;
  std::once_flag first;
  const auto work = [&] {
    const SerialScope no_more_threads;
    try {
      for (Index i = next++; i < count; i = next++) task(i);
    } catch (...) {
      next = count;
      std::call_once(first, [&] { failure = std::current_exception(); });
    }
  };
  std::vector<std::thread> helpers;
  try {
    const Index wanted = std::min<Index>(count, threads > 0 ? threads : core_count());
    for (Index i = 1; i < wanted; ++i) helpers.emplace_back(work);
  } catch (const std::system_error&) {
    // The threads that did start share the work.
  }
  work();
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace omnigls::detail
