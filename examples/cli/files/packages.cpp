#include "files/packages.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <exception>
#include <memory>
#include <vector>

#include "files/calendars.hpp"
#include "files/sas.hpp"
#include "files/scanner.hpp"
#include "files/text.hpp"
#include "names.hpp"

#ifdef SMALLAREA_READSTAT
#include <readstat.h>
#endif

namespace cli {
namespace {

enum class Package : std::uint8_t { stata, spss, spss_portable, sas, sas_transport };

std::optional<Package> package_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  const bool old_stata = bytes.size() > 4 && bytes[0] >= 104 && bytes[0] <= 115 &&
                         (bytes[1] == 1 || bytes[1] == 2) && bytes[2] == 1;
  if (old_stata || bytes.starts_with("<stata_dta>")) return Package::stata;
  if (bytes.starts_with("$FL2") || bytes.starts_with("$FL3")) return Package::spss;
  if (bytes.starts_with("\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"sv)) return Package::sas;
  if (bytes.starts_with("HEADER RECORD*******LIB")) return Package::sas_transport;
  if (bytes.substr(0, 200).find("SPSS PORT FILE") != std::string_view::npos)
    return Package::spss_portable;
  return std::nullopt;
}

#ifdef SMALLAREA_READSTAT

/// SPSS names its encoding in a record of its own, or by a code page that ends another. The codes
/// up to 4 say no more than "ASCII".
bool spss_states_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  for (const auto record :
       {"\7\0\0\0\3\0\0\0\4\0\0\0\10\0\0\0"sv, "\0\0\0\7\0\0\0\3\0\0\0\4\0\0\0\10"sv}) {
    const std::size_t at = bytes.find(record);
    if (at == std::string_view::npos || at + 48 > bytes.size()) continue;
    const std::string_view code = bytes.substr(at + 44, 4);
    return code[1] != 0 || code[2] != 0;
  }
  return false;
}

bool states_encoding(Package package, std::string_view bytes) {
  constexpr std::size_t sas_encoding = 70;
  if (package == Package::spss) return spss_states_encoding(bytes);
  if (package == Package::sas) return bytes.size() > sas_encoding && bytes[sas_encoding] != 0;
  // From release 118 on, Stata writes UTF-8.
  constexpr std::string_view start = "<stata_dta><header><release>";
  return bytes.starts_with(start) && bytes.substr(start.size(), 3) >= "118";
}

/// Feeds ReadStat from memory, so that standard input works too, and gathers what it reports.
class Parse {
 public:
  Parse(std::string_view bytes, Bytes& input, const Reading& reading)
      : bytes_(bytes),
        input_(&input),
        file_{input.source(), {.decimals = analysis::Table::Decimals::likely_point}},
        reading_(&reading) {}

  File run(Package package) {
    const std::unique_ptr<readstat_parser_t, decltype(&readstat_parser_free)> owner(
        readstat_parser_init(), readstat_parser_free);
    readstat_parser_t* const parser = owner.get();
    package_ = package;
    if (package == Package::sas_transport) check_transport_records(bytes_, file_.name);
    if (!reading_->encoding.empty() && !states_encoding(package, bytes_))
      readstat_set_file_character_encoding(parser, reading_->encoding.c_str());
    readstat_set_io_ctx(parser, this);
    readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
    readstat_set_close_handler(parser, [](void*) { return 0; });
    readstat_set_update_handler(
        parser, [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
    readstat_set_seek_handler(parser,
                              [](readstat_off_t offset, readstat_io_flags_t from, void* self) {
                                return static_cast<Parse*>(self)->seek(offset, from);
                              });
    readstat_set_read_handler(parser, [](void* buffer, std::size_t size, void* self) {
      return static_cast<Parse*>(self)->read(static_cast<char*>(buffer), size);
    });
    readstat_set_variable_handler(
        parser, [](int, readstat_variable_t* variable, const char*, void* self) {
          bool kept = true;
          const int status = guarded(self, [&](Parse& parse) { kept = parse.add_name(variable); });
          return kept ? status : int{READSTAT_HANDLER_SKIP_VARIABLE};
        });
    readstat_set_value_handler(
        parser, [](int, readstat_variable_t* variable, readstat_value_t value, void* self) {
          return guarded(self, [&](Parse& parse) { parse.add_value(variable, value); });
        });
    constexpr std::array parsers{readstat_parse_dta, readstat_parse_sav, readstat_parse_por,
                                 readstat_parse_sas7bdat, readstat_parse_xport};
    const readstat_error_t error = parsers[static_cast<std::size_t>(package)](parser, "", this);
    if (failure_) std::rethrow_exception(failure_);
    if (error != READSTAT_OK)
      throw Refusal("cannot read " + file_.name + ": " + readstat_error_message(error) +
                    ". Export it as CSV.");
    if (column_ != 0) throw Refusal(file_.name + " is truncated: it ends within a row");
    if (package == Package::sas_transport) check_transport_rows(bytes_, row_size_, file_.name);
    if (package == Package::sas) drop_deleted_rows(bytes_, file_, *reading_);
    for (analysis::Table::Column& column : file_.table.columns) {
      if (auto* unread = std::get_if<analysis::Unread>(&column.cells))
        unread->rows = file_.lines.size();
    }
    return std::move(file_);
  }

 private:
  /// No exception may pass through ReadStat's C.
  template <class Action>
  static int guarded(void* self, const Action& action) {
    try {
      action(*static_cast<Parse*>(self));
      return READSTAT_HANDLER_OK;
    } catch (...) {
      static_cast<Parse*>(self)->failure_ = std::current_exception();
      return READSTAT_HANDLER_ABORT;
    }
  }

  readstat_off_t seek(readstat_off_t offset, readstat_io_flags_t from) {
    if (from != READSTAT_SEEK_SET)
      offset += static_cast<readstat_off_t>(from == READSTAT_SEEK_CUR ? at_ : bytes_.size());
    if (offset < 0) return -1;
    at_ = static_cast<std::size_t>(offset);
    return offset;
  }

  ssize_t read(char* buffer, std::size_t size) {
    const std::size_t count = at_ < bytes_.size() ? bytes_.copy(buffer, size, at_) : 0;
    if ((at_ + count) >> 24U != at_ >> 24U) input_->passed(at_);
    at_ += count;
    return static_cast<ssize_t>(count);
  }

  [[nodiscard]] std::string text_of(const char* bytes) const {
    const std::string text = bytes != nullptr ? bytes : "";
    return std::string(
        trim(valid_utf8(text) == text.size() ? text : decode(text, file_.name, *reading_)));
  }

  [[nodiscard]] std::optional<Calendar> calendar_of(const char* format) const {
    if (format == nullptr) return std::nullopt;
    if (package_ == Package::stata) return stata_calendar(format);
    const bool sas = package_ == Package::sas || package_ == Package::sas_transport;
    return sas ? sas_calendar(format) : spss_calendar(format);
  }

  /// False for a column that is to stay unread.
  bool add_name(readstat_variable_t* variable) {
    auto& columns = file_.table.columns;
    columns.push_back({text_of(readstat_variable_get_name(variable)), analysis::Numbers{}});
    if (readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_STRING)
      columns.back().cells = analysis::Text{};
    row_size_ += readstat_variable_get_storage_width(variable);
    calendars_.push_back(calendar_of(readstat_variable_get_format(variable)));
    if (columns.size() > most_columns)
      throw Refusal(file_.name + " has more than the limit of 100,000 columns");
    // The first column counts the rows. The checks of a SAS file need them all.
    const bool unread = reading_->use && bytes_.size() > reading_->piece && columns.size() > 1 &&
                        (package_ == Package::stata || package_ == Package::spss) &&
                        reading_->use(columns.back().name) == analysis::ColumnUse::none;
    if (unread) columns.back().cells = analysis::Unread{};
    if (!unread) kept_.push_back(columns.size() - 1);
    return !unread;
  }

  /// A single-precision number stands for the shortest digits that give it, as 0.1 does.
  static double number_of(readstat_value_t value) {
    const double stored = readstat_double_value(value);
    if (readstat_value_type(value) != READSTAT_TYPE_FLOAT ||
        (std::abs(stored) < 0x1p24 && stored == std::floor(stored)))
      return stored;
    std::array<char, 32> digits{};
    const char* const end =
        std::to_chars(digits.data(), digits.data() + digits.size(), readstat_float_value(value))
            .ptr;
    double number = 0;
    std::from_chars(digits.data(), end, number);
    return number;
  }

  void add_value(readstat_variable_t* variable, readstat_value_t value) {
    const std::size_t column = kept_.at(column_);
    auto& cells = file_.table.columns[column].cells;
    const bool missing = readstat_value_is_missing(value, variable) != 0;
    if (auto* text = std::get_if<analysis::Text>(&cells)) {
      text->push_back(missing ? "" : text_of(readstat_string_value(value)));
    } else {
      const double number = missing ? std::nan("") : number_of(value);
      std::get<analysis::Numbers>(cells).push_back(number);
      if (const auto& calendar = calendars_[column])
        file_.table.columns[column].dates.push_back(calendar->text(number));
    }
    if (column_ == 0) file_.lines.push_back(file_.lines.size() + 1);
    if (++column_ == kept_.size()) column_ = 0;
  }

  std::string_view bytes_;
  Bytes* input_;
  std::size_t at_ = 0;
  File file_;
  const Reading* reading_;
  Package package_ = Package::stata;
  std::vector<std::optional<Calendar>> calendars_;  // Of each column.
  std::size_t row_size_ = 0;
  std::vector<std::size_t> kept_;
  std::size_t column_ = 0;  // Of the next value, among those.
  std::exception_ptr failure_;
};

#endif

}  // namespace

bool is_package_file(std::string_view bytes) { return package_of(bytes).has_value(); }

File read_package_file([[maybe_unused]] std::string start, Bytes& bytes,
                       [[maybe_unused]] const Reading& reading) {
#ifdef SMALLAREA_READSTAT
  const Package package = package_of(start).value_or(Package::stata);
  return Parse(bytes.whole(start), bytes, reading).run(package);
#else
  throw Refusal(
      bytes.source() +
      " is a file of Stata, SPSS or SAS, and this program was built without ReadStat. Install it "
      "(Debian: libreadstat-dev) and build again, or export the file as CSV.");
#endif
}

}  // namespace cli
