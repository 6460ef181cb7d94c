#include "results/journal.hpp"

#include <bit>
#include <stdexcept>

namespace ildlm::results {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::array<char, 8> journal_mark{'I', 'L', 'D', 'L', 'M', 'J', 'N', 'L'};

// From version 2 on, the number of pairs follows it.
struct Header {
  std::array<char, 8> mark;
  std::uint64_t version;
  std::int64_t sample, setup, failed, iterations;
  std::uint64_t text_bytes, number_bytes, vector_bytes;
};

std::string owner_text(const std::string& id, const Point& point) {
  return id + '\n' + point.name + '\n';
}

std::uint64_t number_bytes_of(const Run& run, const Point& point, const Sample& sample) {
  std::uint64_t count = 0;
  for (const Column& column : columns_of(run, point)) count += column.rows.elements(sample.pairs);
  return sample.failed ? 0 : count * sizeof(double);
}

std::uint64_t vector_bytes_of(const Run& run, const Point& point, const Sample& sample) {
  return sample.failed ? 0 : sample.pairs * point.rows * run.reals_per_amplitude * sizeof(double);
}

}  // namespace

RecordWriter::RecordWriter(const Journal& journal, const Run& run, const Point& point, const Sample& sample)
    : file_(journal.folder / (journal.id + '.' + point.name + '.' + std::to_string(sample.number)),
            journal.folder) {
  const std::string text = owner_text(journal.id, point) + sample.text;
  const Header header{.mark = journal_mark,
                      .version = static_cast<std::uint64_t>(run.version()),
                      .sample = sample.number,
                      .setup = journal.setup,
                      .failed = sample.failed ? 1 : 0,
                      .iterations = sample.iterations,
                      .text_bytes = text.size(),
                      .number_bytes = number_bytes_of(run, point, sample),
                      .vector_bytes = vector_bytes_of(run, point, sample)};
  append(std::as_bytes(std::span(&header, 1)));
  const std::uint64_t pairs = sample.pairs;
  if (run.counts_vary) append(std::as_bytes(std::span(&pairs, 1)));
  append(std::as_bytes(std::span(text)));
  if (sample.failed) return;
  for (const Column& column : columns_of(run, point))
    append(std::as_bytes(std::span(sample.*column.numbers)));
}

void RecordWriter::append(Bytes bytes) {
  checksum_.add(bytes);
  file_.append(bytes);
}

void RecordWriter::commit() {
  const std::uint32_t checksum = checksum_.value();
  file_.append(std::as_bytes(std::span(&checksum, 1)));
  file_.commit();
}

RecordReader::RecordReader(Path path, const Run& run)
    : path_(std::move(path)), file_(path_, std::ios::binary) {
  if (!file_) fail_to("read", path_);
  Header header{};
  if (!file_.read(reinterpret_cast<char*>(&header), sizeof header) || header.mark != journal_mark) return;
  if (header.version > newest_record_version) {
    throw std::runtime_error(path_.string() + " has journal version " + std::to_string(header.version) +
                             ", from a newer program: resume with that one");
  }
  if (static_cast<std::int64_t>(header.version) != run.version()) return;
  std::uint64_t pairs = run.pairs;
  if (run.counts_vary && !file_.read(reinterpret_cast<char*>(&pairs), sizeof pairs)) return;
  const std::uintmax_t size = std::filesystem::file_size(path_);
  const std::uint64_t checked = static_cast<std::uint64_t>(file_.tellg()) + header.text_bytes +
                                header.number_bytes + header.vector_bytes;
  if (header.text_bytes > size || checked + sizeof(std::uint32_t) != size) return;

  std::string text(header.text_bytes, '\0');
  if (!file_.read(text.data(), std::ssize(text))) fail_to("read", path_);
  owner_ = text.substr(0, text.find('\n', text.find('\n') + 1) + 1);
  sample_.number = header.sample;
  sample_.setup = header.setup;
  sample_.failed = header.failed != 0;
  sample_.iterations = header.iterations;
  sample_.pairs = pairs;
  sample_.text = text.substr(owner_.size());
  number_bytes_ = header.number_bytes;
  vector_bytes_ = header.vector_bytes;
}

bool RecordReader::belongs_to(const std::string& id, const Point& point) const {
  return owner_ == owner_text(id, point);
}

bool RecordReader::is_intact(const Run& run, const Point& point) const {
  // The CRC-32 of any bytes followed by their own CRC-32.
  constexpr std::uint32_t residue = 0x2144DF1C;
  return !owner_.empty() && sample_.pairs <= static_cast<std::size_t>(point.rows) &&
         number_bytes_ == number_bytes_of(run, point, sample_) &&
         vector_bytes_ == vector_bytes_of(run, point, sample_) && checksum_of_file(path_).value() == residue;
}

Reals RecordReader::read(std::size_t count) {
  Reals numbers(count);
  if (!file_.read(reinterpret_cast<char*>(numbers.data()), std::ssize(numbers) * std::streamsize{8}))
    fail_to("read", path_);
  return numbers;
}

}  // namespace ildlm::results
