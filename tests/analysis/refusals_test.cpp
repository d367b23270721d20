#include <filesystem>
#include <fstream>
#include <set>

#include <smallarea/core/error.hpp>

#include "analysis/erasure/any_model.hpp"
#include "analysis/models/table.hpp"
#include "analysis/request/options.hpp"
#include "analysis/tables.hpp"

namespace test::analysis_refusals {
namespace {

using analysis::Message;
using analysis::Numbers;
using testing::Contains;
using testing::HasSubstr;

TEST(Refusals, ReferToTheOptionTheColumnAndTheRow) {
  // The total is left out, and the rows still count as they were handed over.
  const analysis::Refusal refusal =
      refusal_of("estimate", {.data = table_of({{"area", analysis::Text{"Total", "a", "b", "c"}},
                                                {"direct", Numbers{9, 2, 4, 3}},
                                                {"v", Numbers{1, 1, 0, 1}}}),
                              .totals = "drop",
                              .variance = "v"});
  const auto& parts = refusal.message().parts();
  EXPECT_THAT(parts, Contains(Message::Part{Message::Column{"data", "v"}}));
  EXPECT_THAT(parts, Contains(Message::Part{Message::Row{"data", 2}}));
  EXPECT_THAT(parts, Contains(Message::Part{Message::Option{"zero_variance", "unsampled"}}));
  EXPECT_THAT(refusal.what(), HasSubstr("row 3, area 'b'"));
  EXPECT_EQ(refusal.notes().all().size(), 1U);
}

TEST(Refusals, LeaveNoCheckToAFront) {
  const auto with = [](const auto& change) {
    analysis::Request request = six_areas();
    change(request);
    return std::string(refusal_of("estimate", request).what());
  };
  using Request = analysis::Request;
  EXPECT_THAT(with([](Request& r) { r.model = "linear"; }),
              HasSubstr("`model` cannot be 'linear'"));
  EXPECT_THAT(with([](Request& r) { r.level = 95; }), HasSubstr("`level` must lie between"));
  EXPECT_THAT(with([](Request& r) { r.replicates = 1; }),
              HasSubstr("`replicates` must be a whole"));
  EXPECT_THAT(with([](Request& r) { r.threads = -1; }), HasSubstr("`threads` must be a whole"));
  EXPECT_THAT(with([](Request& r) { r.strata = "side"; }), HasSubstr("`strata` is for direct()"));
  EXPECT_THAT(with([](Request& r) { r.trials = "side"; }),
              HasSubstr("`trials` is for logit-normal"));
  EXPECT_THAT(with([](Request& r) { r.margin_level = 0.9; }), HasSubstr("needs `margin`"));
  EXPECT_THAT(with([](Request& r) { r.data = nullptr; }), HasSubstr("`data` is needed"));
  EXPECT_THAT(with([](Request& r) { r.data = table_of({}); }), HasSubstr("no rows"));
  EXPECT_THAT(with([](Request& r) {
                r.data = table_of({{"direct", Numbers{1, 2}}, {"variance", Numbers{1}}});
              }),
              HasSubstr("column 'variance' has 1 rows"));
  EXPECT_THAT(with([](Request& r) {
                r.data = table_of({{"direct", analysis::Categories{{0, 1}, {"1"}}}});
              }),
              HasSubstr("none of its levels"));
  EXPECT_THAT(with([](Request& r) {
                r.data = table_of({{"direct", Numbers{HUGE_VAL}}, {"variance", Numbers{1}}});
              }),
              HasSubstr("must hold finite numbers"));
  EXPECT_THAT(refusal_of("guess", six_areas()).what(), HasSubstr("no command 'guess'"));
}

TEST(Refusals, NameWhatTheErasedModelLacks) {
  const analysis::AnyModel model;
  EXPECT_THAT([&] { model.m1({}); },
              testing::ThrowsMessage<smallarea::InvalidArgument>(HasSubstr("it has no m1")));
}

/// The name in each option("name"), and after each brace inside a string.
void add_references(const std::string& line, std::vector<std::string>& named) {
  bool in_string = false;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line[at] == '"') in_string = !in_string;
    const bool call = line[at] == '"' && at >= 7 && line.substr(at - 7, 7) == "option(";
    const std::size_t end = line.find_first_of("=}(\"", at + 1);
    if (in_string && (call || line[at] == '{') && end != std::string::npos && line[end] != '(' &&
        line[at + 1] != ' ')
      named.push_back(line.substr(at + 1, end - at - 1));
  }
}

/// A message, or a model's row, may name an option that was renamed since.
TEST(Refusals, NameOnlyOptionsThatExist) {
  std::set<std::string> known{"data"};
  for (const analysis::Command& command : analysis::commands()) {
    for (const analysis::Option& option : analysis::options_of(command.name))
      known.insert(option.name);
  }
  std::vector<std::string> named;
  for (const analysis::ModelEntry& model : analysis::models())
    named.insert(named.end(), model.options.begin(), model.options.end());
  for (const auto& entry :
       std::filesystem::recursive_directory_iterator(SMALLAREA_SOURCE_DIR "/examples/analysis")) {
    std::ifstream file(entry.path());
    for (std::string line; entry.path().extension() == ".cpp" && std::getline(file, line);) {
      add_references(line, named);
    }
  }
  EXPECT_GT(named.size(), 100U);
  for (const std::string& name : named) EXPECT_THAT(known, Contains(name));
}

}  // namespace
}  // namespace test::analysis_refusals
