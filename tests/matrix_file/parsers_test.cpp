#include <gtest/gtest.h>
#include <unistd.h>
#include <zlib.h>

#include <bit>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <sstream>
#include <vector>

#include "matrix_file/entry_source.hpp"
#include "matrix_file/number_list.hpp"

namespace ildlm::matrix_file {
namespace {

const std::string banner = "%%MatrixMarket matrix coordinate real symmetric\n";
const std::string clean = banner + "% a comment\n3 3 3\n1 1 2.5\n3 1 -0.125\n3 3 4000\n";
const std::string clean_entries = "3: 0 0 (2.5,0) 2 0 (-0.125,0) 2 2 (4000,0)";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string big_endian(std::uint64_t bits, int bytes) {
  std::string text;
  while (bytes-- > 0) text.push_back(static_cast<char>(bits >> 8 * bytes));
  return text;
}

std::string widened(const std::string& text, int bytes, bool big, bool mark) {
  std::string wide;
  const auto add = [&](unsigned character) {
    const std::string unit = big_endian(character, bytes);
    wide += big ? unit : std::string(unit.rbegin(), unit.rend());
  };
  if (mark) add(0xFEFF);
  for (const char character : text) add(character);
  return wide;
}

std::string petsc_binary(int index_bytes, bool complex) {
  std::string bytes;
  for (const int number : {1211216, 3, 3, 3, 1, 0, 2, 0, 0, 2}) bytes += big_endian(number, index_bytes);
  for (const double value : {2.5, -0.125, 4000.0}) {
    bytes += big_endian(std::bit_cast<std::uint64_t>(value), 8) + std::string(complex ? 8 : 0, '\0');
  }
  return bytes;
}

class Parsers : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(path); }

  // The entries as text, or the message. Checks what every entry promises.
  [[nodiscard]] std::string parsed(const std::string& bytes) const {
    std::filesystem::remove(path);
    std::ofstream(path, std::ios::binary) << bytes;
    try {
      const auto source = open_entries(path);
      const Header header = source->header();
      std::ostringstream text;
      text << header.rows << ":";
      std::int64_t count = 0;
      for (; const auto entry = source->next(); ++count) {
        EXPECT_TRUE(entry->row >= 0 && entry->row < header.rows && entry->column >= 0 &&
                    entry->column < header.rows && std::isfinite(entry->value.real()) &&
                    std::isfinite(entry->value.imag()));
        text << " " << entry->row << " " << entry->column << " " << entry->value;
      }
      EXPECT_EQ(count, header.entries);
      return text.str();
    } catch (const FileError& error) {
      return error.what();
    }
  }

  [[nodiscard]] std::string gzipped(const std::string& text) const {
    gzFile file = gzopen(path.c_str(), "wb");
    gzwrite(file, text.data(), static_cast<unsigned>(text.size()));
    gzclose(file);
    std::ifstream packed(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(packed), {}};
  }

  [[nodiscard]] std::vector<std::string> spellings() const {
    std::vector<std::string> files{clean,
                                   gzipped(clean),
                                   gzipped(widened(clean, 2, false, true)),
                                   clean.substr(1),
                                   clean.substr(0, clean.size() - 1),
                                   "\xEF\xBB\xBF" + clean,
                                   "\n% by hand\n  " + replaced(clean, "\n", " \n\n  "),
                                   replaced(clean, "\n", "\r\n") + "\x1A",
                                   replaced(clean, "\n", "\r"),
                                   replaced(clean, " ", "\t"),
                                   replaced(clean, " ", "\xC2\xA0"),
                                   replaced(clean, "-", "\xE2\x88\x92"),
                                   replaced(clean, "comment", "caf\xE9"),
                                   replaced(clean, "real symmetric", "REAL Symmetric"),
                                   replaced(clean, "4000", "+4.D+03 % large"),
                                   replaced(clean, "4000", "0.4+004"),
                                   replaced(clean, "3 1 ", "3.0e+00 1.0e+00 "),
                                   petsc_binary(4, false) + big_endian(1211214, 4) + big_endian(0, 4)};
    for (const bool first : {false, true}) {
      for (const bool second : {false, true}) {
        files.insert(files.end(), {widened(clean, 2, first, second), widened(clean, 4, first, second),
                                   petsc_binary(first ? 4 : 8, second)});
      }
    }
    return files;
  }

  const std::string path =
      std::filesystem::temp_directory_path() / ("ildlm-parsers-" + std::to_string(getpid()));
};

TEST_F(Parsers, EverySpellingGivesTheCleanFilesEntries) {
  for (const auto& file : spellings()) EXPECT_EQ(parsed(file), clean_entries) << testing::PrintToString(file);
}

TEST_F(Parsers, ReadEveryFormatAndField) {
  const std::string start = "%%MatrixMarket matrix ";
  EXPECT_EQ(parsed(start + "array real symmetric\n2 2\n1\n2\n3\n"), "2: 0 0 (1,0) 1 0 (2,0) 1 1 (3,0)");
  EXPECT_EQ(parsed(start + "array integer general\n2 2\n1\n2\n3\n4\n"),
            "2: 0 0 (1,0) 1 0 (2,0) 0 1 (3,0) 1 1 (4,0)");
  EXPECT_EQ(parsed(start + "coordinate pattern symmetric\n2 2 1\n1 2\n"), "2: 0 1 (1,0)");
  EXPECT_EQ(parsed(start + "coordinate complex hermitian\n2 2 1\n2 1 1. -2.\n"), "2: 1 0 (1,-2)");
  EXPECT_EQ(parsed(banner + "1 1 1\n1 1 1e-400\n"), "1: 0 0 (0,0)");
}

TEST_F(Parsers, NameTheCauseAndTheLine) {
  const std::string packed = gzipped(clean);
  const std::pair<std::string, std::string> cases[] = {
      {"", "no Matrix Market banner"},
      {"3 3 1\n1 1 1\n", "line 1: not a PETSc binary matrix, and no Matrix Market banner"},
      {banner, "line 1: the file is truncated"},
      {replaced(clean, "symmetric", "skew-symmetric"), "line 1: the symmetry must be"},
      {replaced(clean, " symmetric", ""), "line 1: the banner must name"},
      {replaced(clean, "3 3 3", "3 4 3"), "line 3: the matrix is 3 by 4, not square"},
      {replaced(clean, "3 3 3", "3 3 4"), "line 6: the file is truncated: it ends after 3 of 4"},
      {replaced(clean, "3 3 3", "3 3 2"), "line 6: more entries than the 2"},
      {replaced(clean, "1 1 2.5", "0 0 2.5"), "line 4: index 0 is not from 1 to 3"},
      {replaced(clean, "2.5", "2,5"), "line 4: '2,5' is not a finite number; write it with a decimal point"},
      {replaced(clean, "2.5", "2.5 1"), "line 4: an entry of this file has 3 numbers"},
      {replaced(clean, "2.5", "nan"), "line 4: 'nan' is not a finite"},
      {replaced(clean, "2.5", "1e999"), "line 4: '1e999' is not a finite"},
      {replaced(clean, "2.5", "2-5"), "line 4: '2-5' is not a finite"},
      {packed.substr(0, packed.size() - 4), "the gzip data is truncated"},
      {petsc_binary(4, false).substr(0, 60), "truncated"},
  };
  for (const auto& [file, message] : cases) EXPECT_PRED_FORMAT2(testing::IsSubstring, message, parsed(file));
}

// Any exception but FileError, any broken promise and, under the sanitizers, any bad access fails this test.
TEST_F(Parsers, SurviveRandomMutations) {
  std::vector<std::string> files = spellings();
  files.emplace_back("%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 1\n3 0\n");
  const std::vector<std::string> pieces{"-",          " ",
                                        "\n",         "\r",
                                        "%",          "e",
                                        "D",          ".",
                                        "0",          "inf",
                                        "\xE2",       "\xFF\xFF\xFF\xFF",
                                        "4294967296", "9223372036854775807",
                                        "1e18",       std::string(4, '\0')};
  int accepted = 0;
  constexpr unsigned trials = 10000;
  for (unsigned seed = 0; seed < trials && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    std::string file = files[random() % files.size()];
    for (auto edits = 1 + random() % 3; edits > 0 && !file.empty(); --edits) {
      const size_t at = random() % file.size();
      const std::string& piece = pieces[random() % pieces.size()];
      switch (random() % 5) {
        case 0:
          file[at] = static_cast<char>(random());
          break;
        case 1:
          file.erase(at, 1 + random() % 8);
          break;
        case 2:
          file.insert(at, piece);
          break;
        case 3:
          file.replace(at, piece.size(), piece);
          break;
        default:
          file.resize(at);
      }
    }
    if (!parsed(file).starts_with(path)) ++accepted;
  }
  // The mutations must reach both outcomes.
  EXPECT_GT(accepted, trials / 100);
  EXPECT_LT(accepted, trials / 2);
}

TEST_F(Parsers, ReadAListOfNumbersHoweverItIsWritten) {
  const auto numbers = [&](const std::string& text) {
    std::ofstream(path, std::ios::binary) << text;
    return read_number_list(path).values;
  };
  const std::vector<double> expected{1.5, -2, 0.003, 40};
  for (const std::string text :
       {"1.5\n-2\n3e-3\n40", "# V\r\n1.5 -2\r\n\r\n.003\t+40 ! last\r\n", "1.5,-2,\n0.3D-02,40,\n",
        "\"1.5\";-2\n3E-3;40\n", "[[1.5, -2],\n [0.003, 40]]"}) {
    EXPECT_EQ(numbers(text), expected) << text;
    EXPECT_EQ(numbers(widened(text, 2, false, true)), expected) << text;
  }
  EXPECT_EQ(numbers(replaced(std::string(300, 'x'), "x", std::string(4000, ' ') + "1")).size(), 300);

  for (const auto& [text, message] :
       {std::pair{"# nothing\n", "holds no numbers"},
        {"V\n1\n", "line 1: 'V' is not a finite number; if the line is a heading"},
        {"1\n\n1e999\n", "line 3: '1e999' is not a finite"},
        {"1\n-1.0-2.0\n", "line 2: '-1.0-2.0' is not a finite"},
        {"1,5 2,5\n", "decimal commas"},
        {"1,5;2\n", "decimal commas"},
        {"\x93NUMPY\1", "numpy.savetxt"}}) {
    try {
      numbers(text);
      ADD_FAILURE() << text;
    } catch (const FileError& error) {
      EXPECT_NE(std::string(error.what()).find(message), std::string::npos) << error.what();
    }
  }
}

}  // namespace
}  // namespace ildlm::matrix_file
