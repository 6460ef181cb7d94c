#include <gtest/gtest.h>
#include <unistd.h>
#include <zlib.h>

#include <bit>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <map>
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

std::string little_endian(std::uint64_t bits, int bytes) {
  const std::string text = big_endian(bits, bytes);
  return {text.rbegin(), text.rend()};
}

std::string npy(const std::string& type, const std::string& shape, const std::string& data) {
  const std::string header =
      "{'descr': '" + type + "', 'fortran_order': False, 'shape': (" + shape + "), }\n";
  return "\x93NUMPY" + little_endian(1, 2) + little_endian(header.size(), 2) + header + data;
}

template <class Number>
std::string npy_of(const std::vector<Number>& numbers, const std::string& shape = "") {
  std::string data;
  for (const Number number : numbers) {
    if constexpr (std::is_integral_v<Number>) {
      data += big_endian(number, 8);
    } else {
      data += big_endian(std::bit_cast<std::uint64_t>(number), 8);
    }
  }
  return npy(std::is_integral_v<Number> ? ">i8" : ">f8",
             shape.empty() ? std::to_string(numbers.size()) + "," : shape, data);
}

using Arrays = std::map<std::string, std::string>;

std::string npz(const Arrays& arrays, bool deflates = false) {
  std::string members;
  std::string directory;
  for (const auto& [array, data] : arrays) {
    const auto* bytes = reinterpret_cast<const Bytef*>(data.data());
    uLongf size = compressBound(data.size());
    std::string packed(size, '\0');
    compress(reinterpret_cast<Bytef*>(packed.data()), &size, bytes, data.size());
    packed = deflates ? packed.substr(2, size - 6) : data;  // without zlib's own frame
    const std::string name = array + ".npy";
    const std::string facts = little_endian(20, 4) + little_endian(deflates ? 8 : 0, 6) +
                              little_endian(crc32_z(0, bytes, data.size()), 4) +
                              little_endian(packed.size(), 4) + little_endian(data.size(), 4) +
                              little_endian(name.size(), 4);
    directory.append("PK\1\2").append(2, '\0').append(facts).append(10, '\0');
    directory.append(little_endian(members.size(), 4)).append(name);
    members.append("PK\3\4").append(facts).append(name).append(packed);
  }
  return members + directory + "PK\5\6" + std::string(6, '\0') + little_endian(arrays.size(), 2) +
         little_endian(directory.size(), 4) + little_endian(members.size(), 6);
}

// The clean matrix in each of SciPy's formats.
std::vector<Arrays> scipy_layouts() {
  const auto layout = [](const std::string& format, Arrays arrays) {
    arrays.insert({{"format", npy("|S3", "", format)},
                   {"shape", npy_of<int>({3, 3})},
                   {"data", npy_of<double>({2.5, -0.125, 4000})}});
    return arrays;
  };
  const Arrays rows{{"indptr", npy_of<int>({0, 1, 1, 3})}, {"indices", npy_of<int>({0, 0, 2})}};
  Arrays blocks = rows;
  blocks["data"] = npy_of<double>({2.5, -0.125, 4000}, "3, 1, 1");
  return {layout("csr", rows), layout("bsr", blocks),
          layout("csc", {{"indptr", npy_of<int>({0, 2, 2, 3})}, {"indices", npy_of<int>({0, 2, 2})}}),
          layout("coo", {{"row", npy_of<int>({0, 2, 2})}, {"col", npy_of<int>({0, 0, 2})}}),
          layout("dia", {{"offsets", npy_of<int>({0, -2, 0})},
                         {"data", npy_of<double>({2.5, 0, 0, -0.125, 7, 7, 0, 0, 4000}, "3, 3")}})};
}

std::string boeing(const std::string& type, const std::string& format, const std::string& values) {
  return "A title\n 3 1 1 1\n" + type + "   3 3 3 0\n(4I1)  (3I2)  " + format + "\n1334\n 1 3 3\n" + values;
}

const std::string triplets = "1 1 2.5\n3 1 -0.125\n3 3 4000\n";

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
      EXPECT_LE(count, header.entries);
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
    for (const Arrays& arrays : scipy_layouts()) files.insert(files.end(), {npz(arrays), npz(arrays, true)});
    const std::string csv = replaced(triplets, " ", ",");
    files.insert(
        files.end(),
        {gzipped(petsc_binary(4, false)),
         gzipped(npz(scipy_layouts()[0])),
         npy_of<double>({2.5, 0, 0, 0, 0, 0, -0.125, 0, 4000}, "3, 3"),
         boeing("RSA", "(3E9.2)", " 2.50E+00-1.25E-01 4.00E 03\n"),
         boeing("rsa", "(1P,2D8.2)", "2.50D+00-.125D+0   card 7\n4.00+003\n"),
         boeing("RSA", "(3E10.2)", " 2.50E+00-1.25E-01 4.00E+03\n"),
         boeing("RSA", "(1P3F8.2)", "   25.00   -1.2540000.00\n"),
         boeing("RSA", "(3(1X,ES12.3E3))", "2.5 -0.125 4000.\n"),
         boeing("CHA", "(4F6.0)", "   2.5     0-0.125     0\n  4000     0\n"),
         replaced(replaced(boeing("RSA", "(3F7.1)", "2.5 -.125 4.e3\n1 1 1\n"), "1 1 1\nR", "1 1 1 1\nR"),
                  "1334", "F 1 0\n1334"),
         triplets,
         "3 3 3\n" + triplets,
         "# matrix coordinate format\n" + triplets,
         "3 3\n" + triplets,
         "3\n" + triplets,
         "3,3,\n" + csv,
         "Stiffness of plate 7\n\nrow,col,value\n" + csv + ",,\n",
         "0 0 2.5\n2 0 -0.125\n2 2 4000\n",
         "3 3 3\n0 0 2.5\n2 0 -0.125\n2 2 4000\n",
         "value,j,i\n2.5,1,1\n-0.125,1,3\n4000,3,3\n",
         ",row,col,data\n0,1,1,2.5\n1,3,1,-0.125\n2,3,3,4000\n",
         ",0,1,2\n0,1,1,2.5\n1,3,1,-0.125\n2,3,3,4000\n",
         replaced(replaced(triplets, " ", ";"), ".", ","),
         replaced(triplets, ".", ","),
         "\"1\",\"1\",\"2,5\"\n\"3\",\"1\",\"-0,125\"\n\"3\",\"3\",\"4000\"\n",
         "(0, 0)\t2.5\n(2, 0)\t-0.125\n(2, 2)\t4e3\n",
         replaced(triplets, "\n", " 0\n"),
         "1 1 (2.5,0)\n3 1 (-0.125,0)\n3 3 (4000,0)\n",
         replaced(triplets, "\n", "+0e+00j\n"),
         "# name: A\n# type: sparse matrix\n# nnz: 3\n# rows: 3\n# columns: 3\n" + triplets});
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

TEST_F(Parsers, ReadWhatTripletsAndBoeingFilesLeaveUnsaid) {
  EXPECT_EQ(parsed("1 1 2\n4 4 0\n"), "4: 3 3 (0,0) 0 0 (2,0)");
  EXPECT_EQ(parsed("1 1 2\n1 2 -1\n2 2 2\n"), "2: 0 1 (-1,0) 1 1 (2,0) 0 0 (2,0)");
  EXPECT_EQ(parsed("3 3 2\n1 2 1\n2 3 1\n"), "3: 0 1 (1,0) 1 2 (1,0)");
  EXPECT_EQ(parsed("1,2,1-2i\n2,1,(1+2.0e-0j)\n"), "2: 0 1 (1,-2) 1 0 (1,2)");
  EXPECT_EQ(parsed("col imag row real\n1 3 2 4\n"), "2: 1 0 (4,3)");
  EXPECT_EQ(parsed("7,2, 7,2, 1.5\n12,1, 7,2, 2\n12,1, -1,6, 3\n"), "3: 1 1 (1.5,0) 2 1 (2,0) 2 0 (3,0)");
  EXPECT_EQ(parsed(boeing("PSA", "", "")), "3: 0 0 (1,0) 2 0 (1,0) 2 2 (1,0)");
}

TEST_F(Parsers, RefuseWhatCouldBeAnotherMatrix) {
  const std::pair<std::string, std::string> cases[] = {
      {"3 3 4\n" + triplets, "line 1: this could be a size line for 4 triplets (3 follow)"},
      {"2 2 2\n2 1 -1\n1 1 2\n", "line 1: this could be a size line"},
      {"3 3 4\n" + replaced(triplets, "\n", " 0\n"), "is the file truncated?"},
      {"2 2 1.5\n3 3 1\n", "does not show where they start"},
      {"5 5\n" + triplets, "if from 1, add '5 5 0'"},
      {"0 0 1.5\n1 1 1\n2 2 0\n", "could give their size or their last row"},
      {"0,1,2\n1,1,5\n", "line 1: this line could be the heading"},
      {"1 1 1\n1 2 2\n1 2 3\n", "square and symmetric"},
      {"0,0,0,1.5\n1,0,1,2\n2,1,1,3\n", "could number the lines"},
      {"row,col,K,M\n1,1,2,3\n", "several columns of values"},
      {"row,col,value\n1,1,2,5\n", "the heading names 3 columns"},
      {"1;1;1,250\n2;2;3\n", "line 1: the comma in '1,250'"},
      {"1;1;1,25\n2;2;3.000\n", "line 1: the comma in '1,25'"},
      {"#N/A,#N/A,#N/A\n" + triplets, "line 1: '#N/A' is not a finite number, but a spreadsheet's error"},
      {"1,1,#DIV/0!\n2,2,1\n", "line 1: '#DIV/0!'"},
      {"1,1,2\n2,2,(1.5)\n", "line 2: '(1.5)' is not"},
      {"1;1;(1,5)\n", "line 1: '(1,5)' is not"},
      {"l,1,2\n2,2,1\n", "line 1: 'l' is not"},
      {"1,1,2\n2,,1\n", "line 2: cell 2 is empty"},
      {"1 2\n2 3\n", "list of edges"},
      {"# name: K\n" + triplets + "# name: M\n" + triplets, "line 5: this Octave file"},
      {replaced(clean, "Market", "Markt"), "line 1: the banner must name"},
      {boeing("RSA", "(3F6.2)", "   250  -125  4000\n"), "line 7: '250' is another number"},
      {boeing("RSA", "(3E9.2)", " 2.50E+00-1.25E-01 4.00E+0"), "truncated"},
      {boeing("RZA", "(3E9.2)", ""), "skew-symmetric"},
      {boeing("RSE", "(3E9.2)", ""), "element matrices"},
      {replaced(npz(scipy_layouts()[0]), big_endian(std::bit_cast<std::uint64_t>(2.5), 8),
                std::string(8, '\1')),
       "damaged"},
      {npy(">f8", "100000000, 100000000", ""), "truncated"},
      {npy("|O", "", ""), "save_npz"},
  };
  for (const auto& [file, message] : cases) EXPECT_PRED_FORMAT2(testing::IsSubstring, message, parsed(file));
}

TEST_F(Parsers, NoticeEveryCutOfAFileThatStatesItsLength) {
  for (const std::string& file : {npz(scipy_layouts()[0], true), npy_of<double>({1, 2, 2, 3}, "2, 2"),
                                  petsc_binary(8, false), gzipped(triplets)}) {
    for (size_t size = 0; size < file.size(); ++size)
      EXPECT_TRUE(parsed(file.substr(0, size)).starts_with(path)) << size;
  }
}

TEST_F(Parsers, NameTheCauseAndTheLine) {
  const std::string packed = gzipped(clean);
  const std::pair<std::string, std::string> cases[] = {
      {"", "no matrix was found"},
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
  const std::vector<Arrays> layouts = scipy_layouts();
  int accepted = 0;
  constexpr unsigned trials = 15000;
  for (unsigned seed = 0; seed < trials && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    // An array is spoilt before it is packed, or the checksum would hide it from its reader.
    const bool is_array = seed % 5 == 0;
    Arrays arrays = layouts[random() % layouts.size()];
    std::string whole = files[random() % files.size()];
    std::string& file =
        is_array ? std::next(arrays.begin(), static_cast<int>(random() % arrays.size()))->second : whole;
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
    if (!parsed(is_array ? npz(arrays) : file).starts_with(path)) ++accepted;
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
        "\"1.5\";-2\n3E-3;40\n", "#####\n#V(x) #N/A\n1.5 -2% W/2\n.003 40 #OK\n",
        "[[1.5, -2],\n [0.003, 40]]"}) {
    EXPECT_EQ(numbers(text), expected) << text;
    EXPECT_EQ(numbers(widened(text, 2, false, true)), expected) << text;
  }
  EXPECT_EQ(numbers(replaced(std::string(300, 'x'), "x", std::string(4000, ' ') + "1")).size(), 300);

  for (const auto& [text, message] :
       {std::pair{"# nothing\n", "holds no numbers"},
        {"V\n1\n", "line 1: 'V' is not a finite number; if the line is a heading"},
        {"1\n\n1e999\n", "line 3: '1e999' is not a finite"},
        {"1\n-1.0-2.0\n", "line 2: '-1.0-2.0' is not a finite"},
        {"1\n#DIV/0!\n2\n", "line 2: '#DIV/0!' is not a finite number, but a spreadsheet's error"},
        {"#N/A,1\n", "line 1: '#N/A'"},
        {"1;\"#VALUE!\"\n", "'#VALUE!'"},
        {"1 #NAME? 2\n", "'#NAME?'"},
        {"1\t#WERT!\n", "'#WERT!'"},
        {"1,####\n", "'####'"},
        {"-1.#IND\n", "'-1.#IND'"},
        {"5%,6%\n", "'5%'"},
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
