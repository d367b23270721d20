#include "files/reader.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>
#include <system_error>

#include "files/delimited.hpp"
#include "files/geojson.hpp"
#include "files/packages.hpp"
#include "files/shapefile.hpp"
#include "files/text.hpp"
#include "names.hpp"

namespace cli {

namespace {

constexpr std::size_t largest_file = std::size_t{4} << 30U;
constexpr std::size_t longest_line = std::size_t{16} << 20U;

void refuse_other_formats(std::string_view bytes, const std::string& source) {
  const bool zip = bytes.starts_with("PK\x03\x04");
  const auto holds = [&](const char* name) { return bytes.find(name) != std::string_view::npos; };
  if (bytes.starts_with("\xD0\xCF\x11\xE0") ||
      (zip && (holds("xl/") || holds("opendocument.spreadsheet")))) {
    throw Refusal(
        source +
        " is a spreadsheet. Export the sheet as CSV: in Excel with File, Save As, CSV UTF-8, "
        "and in LibreOffice with File, Save As, Text CSV.");
  }
  if (zip || bytes.starts_with("\x1F\x8B")) {
    throw Refusal(source +
                  " is compressed, or a spreadsheet. Unpack it, or export the sheet as CSV. A pipe "
                  "works too, with - as the file.");
  }
}

/// A map's text may be one line, and is read up to just past its limit.
std::string read_bytes(const std::string& path, const std::string& source, std::size_t of_map = 0) {
  const auto too_large = [&] { return Refusal(source + " is larger than the limit of 4 GiB"); };
  const auto unreadable = [&] {
    return Refusal("cannot read " + source + ": " + std::generic_category().message(errno));
  };
  std::error_code no_size;
  if (std::filesystem::file_size(path, no_size) > largest_file && !no_size) throw too_large();
  const auto close = [](std::FILE* file) { static_cast<void>(std::fclose(file)); };
  const std::unique_ptr<std::FILE, decltype(close)> file(
      path == "-" ? stdin : std::fopen(path.c_str(), "rb"), close);
  if (!file) throw unreadable();

  std::string bytes;
  std::array<char, 1U << 16U> buffer{};
  std::size_t line_start = 0;
  while (const std::size_t size = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    const std::string_view piece(buffer.data(), size);
    if (bytes.size() + std::min(size, piece.find_first_of("\r\n")) - line_start > longest_line &&
        of_map == 0 && !is_package_file(bytes)) {
      refuse_other_formats(bytes, source);
      throw Refusal(source + " has a line longer than the limit of 16 MiB");
    }
    const std::size_t last_break = piece.find_last_of("\r\n");
    if (last_break != std::string_view::npos) line_start = bytes.size() + last_break + 1;
    bytes += piece;
    if (bytes.size() > largest_file) throw too_large();
    if (of_map > 0 && bytes.size() > of_map) break;
  }
  if (std::ferror(file.get()) != 0) throw unreadable();
  return bytes;
}

}  // namespace

File parse_file(std::string bytes, const std::string& source, const Reading& reading) {
  refuse_other_formats(bytes, source);
  if (auto file = read_package_file(bytes, source, reading)) return *std::move(file);
  return read_delimited(decode(std::move(bytes), source, reading), source, reading);
}

File read_file(const std::string& path, const Reading& reading) {
  const std::string source = path == "-" ? "standard input" : path;
  return parse_file(read_bytes(path, source), source, reading);
}

File read_map(const std::string& path, const Reading& reading) {
  constexpr std::size_t largest_map = std::size_t{1} << 30U;
  const std::string source = path == "-" ? "standard input" : path;
  const auto too_large = [&] {
    return Refusal(source + " is larger than a map's limit of 1 GiB. Simplify its shapes.");
  };
  std::error_code no_size;
  if (std::filesystem::file_size(path, no_size) > largest_map && !no_size) throw too_large();
  const std::string ending = analysis::fold(std::filesystem::path(path).extension().string());
  if (ending == ".shp" && !no_size) return read_shapefile(path, reading);
  if (is_among(ending, {".dbf", ".shx", ".prj"}))
    throw Refusal(source + " is one part of a shapefile. Name its .shp file.");
  std::string bytes = read_bytes(path, source, largest_map);
  if (bytes.size() > largest_map) throw too_large();
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\x1F\x8B"))
    throw Refusal(source + " is compressed. Unpack it.");
  if (bytes.starts_with("SQLite"))
    throw Refusal(source + " is a GeoPackage. Export its layer as GeoJSON or a shapefile.");
  return read_geojson(decode(std::move(bytes), source, reading), source);
}

}  // namespace cli
