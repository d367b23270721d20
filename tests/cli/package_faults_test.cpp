#ifdef SMALLAREA_READSTAT

#include <readstat.h>
#include <string>
#include <vector>

#include "cli/program.hpp"
#include "files/reader.hpp"

namespace test::cli_package_faults {
namespace {

using Begin = readstat_error_t (*)(readstat_writer_t*, void*, long);

/// A column AREA that always has this id, and a column Y with these values and this format.
std::string file_of(Begin begin, const std::vector<double>& values, const char* format = nullptr,
                    const std::string& id = "a", std::size_t width = 16) {
  readstat_writer_t* const writer = readstat_writer_init();
  readstat_set_data_writer(writer, [](const void* data, std::size_t size, void* bytes) {
    static_cast<std::string*>(bytes)->append(static_cast<const char*>(data), size);
    return static_cast<ssize_t>(size);
  });
  const readstat_variable_t* const area =
      readstat_add_variable(writer, "AREA", READSTAT_TYPE_STRING, width);
  readstat_variable_t* const y = readstat_add_variable(writer, "Y", READSTAT_TYPE_DOUBLE, 8);
  if (format != nullptr) readstat_variable_set_format(y, format);
  std::string bytes;
  EXPECT_EQ(begin(writer, &bytes, std::ssize(values)), READSTAT_OK);
  for (const double value : values) {
    readstat_begin_row(writer);
    readstat_insert_string_value(writer, area, id.c_str());
    readstat_insert_double_value(writer, y, value);
    readstat_end_row(writer);
  }
  EXPECT_EQ(readstat_end_writing(writer), READSTAT_OK);
  readstat_writer_free(writer);
  return bytes;
}

using PackageFaults = Program;

TEST_F(PackageFaults, CodesAreMissingAndAStatedEncodingWins) {
  for (const Begin begin :
       {readstat_begin_writing_dta, readstat_begin_writing_sav, readstat_begin_writing_sas7bdat}) {
    save("file", file_of(begin, {1, -666666666, 5}, nullptr, "Z\u00FCrich"));
    const Outcome found = run("direct file --response y --drop-missing --encoding CP1252");
    EXPECT_THAT(found.column("direct"), ElementsAre("3"));
    EXPECT_THAT(found.column("area"), ElementsAre("Z\u00FCrich"));
  }
}

TEST_F(PackageFaults, DateFormatsGiveDates) {
  const auto date = [](Begin begin, double value, const char* format) {
    const cli::File file = cli::parse_file(file_of(begin, {value}, format), "file", {});
    const analysis::Text& dates = file.table.columns[1].dates;
    return dates.size() > 0 ? std::string(dates[0]) : "none";
  };
  EXPECT_EQ(date(readstat_begin_writing_dta, 21915, "%td"), "2020-01-01");
  EXPECT_EQ(date(readstat_begin_writing_dta, 21915 * 864e5, "%tc"), "2020-01-01");
  EXPECT_EQ(date(readstat_begin_writing_dta, 241, "%tq"), "2020-04-01");
  EXPECT_EQ(date(readstat_begin_writing_dta, 241, "%9.0g"), "none");
  EXPECT_EQ(date(readstat_begin_writing_sav, 13797216000, "DATE11"), "2020-01-01");
  EXPECT_EQ(date(readstat_begin_writing_sas7bdat, 21915, "YYMMDD10"), "2020-01-01");
  EXPECT_EQ(date(readstat_begin_writing_xport, 21915, "DATE9"), "2020-01-01");
}

TEST_F(PackageFaults, TruncatedFilesAreRefused) {
  const std::vector<double> values(100, 1.5);
  const std::string whole = file_of(readstat_begin_writing_xport, values);
  for (const std::size_t lost : {13U, 80U}) {
    save("file", whole.substr(0, whole.size() - lost));
    EXPECT_THAT(refusal("direct file --response y"), HasSubstr("truncated"));
  }
  save("file", whole + whole.substr(240));
  EXPECT_THAT(refusal("direct file --response y"), HasSubstr("2 data sets"));
  for (const Begin begin : {readstat_begin_writing_dta, readstat_begin_writing_sav,
                            readstat_begin_writing_por, readstat_begin_writing_sas7bdat}) {
    const std::string bytes = file_of(begin, values);
    for (const std::size_t lost : {240U, 245U, 328U}) {
      save("file", bytes.substr(0, bytes.size() - lost));
      EXPECT_THAT(refusal("direct file --response y"), HasSubstr("file"));
    }
  }
}

TEST_F(PackageFaults, DeletedRowsAreLeftOutOrElseKept) {
  std::string bytes = file_of(readstat_begin_writing_sas7bdat, {1, 100, 5});
  // The file has words of 8 bytes, and its last page holds the three rows of 24.
  bytes[bytes.find("\xF7\xF7\xF7\xF7") + 56] = 1;
  save("file", bytes);
  EXPECT_THAT(run("direct file --response y").error,
              AllOf(HasSubstr("deleted rows"), HasSubstr("kept")));
  const std::size_t page = bytes.rfind(std::string("\0\1\3\0\0\0", 6)) - 32;
  bytes[page + 32] = '\x80';
  bytes[page + 40 + 72] = '\x40';
  save("file", bytes);
  const Outcome found = run("direct file --response y");
  EXPECT_THAT(found.column("direct"), ElementsAre("3"));
  EXPECT_THAT(found.error, AllOf(HasSubstr("deleted rows"), HasSubstr("left out")));
}

TEST_F(PackageFaults, OnlyTextHasLines) {
  save("file",
       file_of(readstat_begin_writing_dta, std::vector<double>(9000, 2), nullptr, "a", 2000));
  EXPECT_THAT(run("direct file --response y --method bootstrap --replicates 2").column("direct"),
              ElementsAre("2"));
}

}  // namespace
}  // namespace test::cli_package_faults

#endif
