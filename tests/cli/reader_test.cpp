#include "files/reader.hpp"

#include <array>
#include <charconv>
#include <string>

#include <smallarea/random/stream.hpp>

#include "analysis/text/numbers.hpp"
#include "cli/forms.hpp"
#include "cli/program.hpp"

namespace test::cli_reader {
namespace {

/// Random tables with awkward ids, under each separator, line end and decimal mark.
TEST(Reader, ReadsBackWhatWasWritten) {
  const std::vector<std::string> pieces{"a", "ö", "\"", ",", ";", "\t", "\n", " ", "7", "|", "1,5"};
  for (std::uint64_t seed = 0; seed < 3000; ++seed) {
    const smallarea::Stream stream{seed};
    smallarea::Index slot = 0;
    const auto pick = [&](std::size_t count) {
      return static_cast<std::size_t>(stream.uniform(0, slot++) * static_cast<double>(count));
    };
    const bool comma = pick(2) == 0;
    Cells table{{"area", "direct", "note"}};
    std::vector<double> values(1 + pick(6));
    for (double& value : values) {
      value = std::pow(10, static_cast<double>(pick(30)) - 15);
      value *= stream.normal(1, slot++);
      std::array<char, 32> digits{};
      const std::string number{digits.begin(),
                               std::to_chars(digits.begin(), digits.end(), value).ptr};
      std::string id = "x";
      for (std::size_t k = pick(6); k > 0; --k) id += pieces[pick(pieces.size())];
      table.push_back({id, comma ? replaced(number, ".", ",") : number, pick(2) == 0 ? "" : id});
    }
    const char* const separator = std::array{",", ";", "\t", " "}[pick(4)];
    const std::string text =
        written(changed(table, 0, in_quotes), separator, std::array{"\n", "\r\n", "\r"}[pick(3)]);
    const analysis::Table read =
        cli::parse_file(pick(2) == 0 ? text : "\xFF\xFE" + utf16(text, true), "file", {}).table;
    const auto cell = [&](std::size_t row, std::size_t column) {
      return std::get<analysis::Text>(read.columns[column].cells)[row];
    };
    ASSERT_EQ(read.columns.size(), table[0].size()) << text;
    for (std::size_t k = 0; k < table[0].size(); ++k)
      ASSERT_EQ(read.columns[k].name, table[0][k]) << text;
    ASSERT_EQ(read.rows(), values.size()) << text;
    for (std::size_t row = 0; row < read.rows(); ++row) {
      ASSERT_EQ(cell(row, 0), table[row + 1][0]) << text;
      ASSERT_EQ(cell(row, 2), table[row + 1][2]) << text;
      const analysis::Numeral numeral = analysis::read_numeral(cell(row, 1));
      ASSERT_EQ(comma ? numeral.with_comma : numeral.with_point, values[row]) << text;
    }
  }
}

TEST(Reader, TakesOnlyWellFormedThousands) {
  EXPECT_EQ(analysis::read_numeral("12,34,567.5").with_point, 1234567.5);
  EXPECT_EQ(analysis::read_numeral("-1'234'567").with_point, -1234567);
  EXPECT_EQ(analysis::read_numeral("0,234").with_point, std::nullopt);
  EXPECT_EQ(analysis::read_numeral("1234.567").with_comma, std::nullopt);
  for (const char* cell : {"1.2.3", "1,23,4", "12 34", "1,234,5", "1,234.5,6", "1 234 ,5", "--1",
                           "1e999", "inf", "nan", "0x10", "%", ",", "1,,234"})
    EXPECT_FALSE(analysis::is_numeral(cell)) << cell;
}

}  // namespace
}  // namespace test::cli_reader
