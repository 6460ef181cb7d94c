#include "driver/ensemble/sample_progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "driver/runtime.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

constexpr double seconds_to_first_log_line = 2;

std::string duration_text(double seconds) {
  const long minutes = std::lround(seconds / 60);
  if (seconds < 100) return concat(std::lround(seconds), " s");
  return minutes < 100 ? concat(minutes, " min") : concat(minutes / 60, " h ", minutes % 60, " min");
}

}  // namespace

SampleProgress::SampleProgress(const std::vector<Work>& work, std::int64_t samples, int groups)
    : total_(samples * std::ssize(work)),
      done_(total_),
      groups_(groups),
      is_terminal_(isatty(STDERR_FILENO) != 0),
      start_(seconds_since_start()),
      next_line_(is_terminal_ ? 0 : seconds_to_first_log_line) {
  for (const Work& point : work) {
    tallies_.push_back({point});
    done_ -= point.pending;
  }
  if (done_ > 0)
    std::fputs(concat("Resuming: ", done_, " of ", total_, " samples are finished.\n").c_str(), stderr);
}

void SampleProgress::count(std::size_t point, double seconds, bool failed) {
  ++tallies_[point].done;
  tallies_[point].seconds += seconds;
  ++done_;
  failed_ += failed ? 1 : 0;
  const double elapsed = seconds_since_start() - start_;
  if (elapsed < next_line_ || done_ == total_) return;
  next_line_ = elapsed + (is_terminal_ ? 0.2 : std::clamp(elapsed / 4, 10.0, 900.0));
  wipe();
  std::fputs(concat(done_, " of ", total_, " samples", failed_ > 0 ? concat(" (", failed_, " failed)") : "",
                    " after ", duration_text(elapsed), ", about ", duration_text(seconds_left()), " left",
                    is_terminal_ ? "" : "\n")
                 .c_str(),
             stderr);
}

void SampleProgress::wipe() const {
  if (is_terminal_) std::fputs("\r\033[K", stderr);
}

// A point without a sample yet is taken to cost what the others have, row for row.
double SampleProgress::seconds_left() const {
  double seconds = 0;
  double rows = 0;
  for (const Tally& tally : tallies_) {
    seconds += tally.seconds;
    rows += tally.work.rows * static_cast<double>(tally.done);
  }
  double left = 0;
  for (const Tally& tally : tallies_) {
    const double each =
        tally.done > 0 ? tally.seconds / static_cast<double>(tally.done) : seconds / rows * tally.work.rows;
    left += each * static_cast<double>(tally.work.pending - tally.done);
  }
  return left / static_cast<double>(std::min<std::int64_t>(groups_, total_ - done_));
}

}  // namespace ildlm::driver
