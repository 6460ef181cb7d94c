#include "matrix_file/conversions.hpp"

#include "matrix_file/file_error.hpp"

namespace ildlm::matrix_file {
namespace {

using namespace std::string_view_literals;

// One word for a POSIX shell, which no program takes for an option or a host.
std::string shell_word(const std::string& path) {
  std::string word = path.starts_with('/') ? "'" : "'./";
  for (const char character : path) word += character == '\'' ? "'\\''" : std::string(1, character);
  return word + "'";
}

// The program finds the file's name in f.
std::string python_command(const std::string& program, const std::string& path) {
  return "python3 -c 'import sys; f = sys.argv[1]; " + program + "' " + shell_word(path);
}

bool holds_at(std::string_view head, size_t offset, std::string_view mark) {
  return head.size() >= offset && head.substr(offset).starts_with(mark);
}

[[noreturn]] void refuse_compressed(const std::string& path, const std::string& program) {
  throw FileError(path, 0,
                  "this file is compressed with " + program + "; unpack it with: " + program + " -dc " +
                      shell_word(path) + " > " + shell_word(path + ".unpacked"));
}

}  // namespace

void refuse_packed(const Input& input) {
  const std::string_view head = input.chunk();
  const std::string& path = input.path();
  if (holds_at(head, 257, "ustar\0"sv) || holds_at(head, 257, "ustar  \0"sv)) {
    throw FileError(path, 0, "this is a tar archive; name a file in it, after: tar -xvf " + shell_word(path));
  }
  if (head.starts_with("7z\xBC\xAF")) throw FileError(path, 0, "this is a 7z archive; unpack it first");
  const char* program = nullptr;
  if (head.starts_with("BZh") && holds_at(head, 4, "1AY&SY")) program = "bzip2";
  if (head.starts_with("\xFD\x37zXZ")) program = "xz";
  if (head.starts_with("\x28\xB5\x2F\xFD")) program = "zstd";
  if (head.starts_with("\x1F\x8B")) program = "gzip";  // once more
  if (program != nullptr) refuse_compressed(path, input.is_gzipped() ? "gzip" : program);
}

void refuse_foreign_matrix(const Input& input) {
  constexpr std::string_view hdf5_mark = "\x89HDF\r\n";
  const std::string_view head = input.chunk();
  const std::string& path = input.path();
  if (head.starts_with(hdf5_mark)) {
    throw FileError(path, 0,
                    "this is an HDF5 file, which has no standard layout for a matrix; save the matrix with "
                    "scipy.sparse.save_npz or as Matrix Market");
  }
  const bool is_version_7_3 = head.starts_with("MATLAB 7.3 MAT-file") || holds_at(head, 512, hdf5_mark);
  if (!is_version_7_3 && !head.starts_with("MATLAB 5.0 MAT-file")) return;
  if (input.is_gzipped()) refuse_compressed(path, "gzip");
  const std::string load =
      is_version_7_3 ? "import h5py; g = h5py.File(f)[sys.argv[2]]; d = g[\"data\"][:]; "
                       "a = sp.csc_matrix((d.view(complex) if d.dtype.names else d, g[\"ir\"], g[\"jc\"]), "
                       "(int(g.attrs[\"MATLAB_sparse\"]), len(g[\"jc\"]) - 1))"
                     : "import functools, scipy.io; a = sp.csc_matrix(functools.reduce(dict.get, "
                       "sys.argv[2].split(\"/\"), scipy.io.loadmat(f, simplify_cells=True)))";
  throw FileError(
      path, 0,
      std::string("this is a MATLAB file; convert its ") + (is_version_7_3 ? "sparse " : "") +
          "variable A (or Problem/A, for a field of a struct) to .npz with: " +
          python_command("import scipy.sparse as sp; " + load +
                             "; sp.save_npz(f + \".\" + sys.argv[2].split(\"/\")[-1] + \".npz\", a)",
                         path) +
          " A");
}

void refuse_zip(const std::string& path, bool is_spreadsheet) {
  if (is_spreadsheet) throw FileError(path, 0, "this is a spreadsheet; save its sheet as CSV");
  throw FileError(path, 0,
                  "this is a zip archive; name a file in it, after: python3 -m zipfile -e " +
                      shell_word(path) + " " + shell_word(path + ".unpacked"));
}

void refuse_dense_table(const std::string& path, std::int64_t line, const std::string& evidence) {
  throw FileError(path, line,
                  evidence + ". If the table is a dense matrix, convert it to .npy with: " +
                      python_command("import numpy; numpy.save(f + \".npy\", numpy.loadtxt("
                                     "line.replace(\",\", \" \").replace(\";\", \" \") for line in open(f)))",
                                     path));
}

}  // namespace ildlm::matrix_file
