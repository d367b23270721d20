#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <spawn.h>
#include <sstream>
#include <string>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "data.hpp"

namespace released_0_1_0 {

using Json = nlohmann::json;

inline std::vector<std::string> words(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

/// The object has these keys, and may have more.
inline void expect_keys(const Json& object, const std::string& keys) {
  for (const std::string& key : words(keys))
    EXPECT_TRUE(object.contains(key)) << key << " in " << object;
}

/// The object has these keys with these values, and may have more.
inline void expect_values(const Json& object, const Json& expected) {
  for (const auto& [key, value] : expected.items())
    EXPECT_EQ(object.value(key, Json{}), value) << key;
}

inline double cell(const Json& output, const std::string& column, std::size_t row = 0) {
  return output.at("areas").at(row).at(column).get<double>();
}

inline bool has_flag(const Json& output, std::size_t row, const std::string& flag) {
  const Json& flags = output.at("areas").at(row).at("flags");
  return std::find(flags.begin(), flags.end(), flag) != flags.end();
}

/// Runs the built program in a folder of its own.
class Program : public testing::Test {
 protected:
  struct Outcome {
    int status = 0;
    std::string out{};
    std::string error{};
  };

  void SetUp() override {
    std::string name = testing::TempDir() + "smallarea-released-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    folder_ = name;
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  [[nodiscard]] std::ofstream file(const std::string& name) const {
    return {folder_ / name, std::ios::binary};
  }

  [[nodiscard]] std::string load(const std::string& name) const {
    std::ostringstream text;
    text << std::ifstream(folder_ / name, std::ios::binary).rdbuf();
    return text.str();
  }

  /// The arguments go through a shell, so they may redirect.
  [[nodiscard]] Outcome attempt(const std::string& arguments) const {
    std::array<std::string, 6> parts{
        "sh",
        "-c",
        R"(cd "$1" && exec </dev/null >.out 2>.error && "$2" )" + arguments,
        "sh",
        folder_.string(),
        SMALLAREA_BIN_DIR "/smallarea"};
    std::vector<char*> pointers(parts.size() + 1, nullptr);
    std::transform(parts.begin(), parts.end(), pointers.begin(),
                   [](std::string& part) { return part.data(); });
    pid_t child = 0;
    int status = 0;
    const bool ran = posix_spawnp(&child, "sh", nullptr, nullptr, pointers.data(), environ) == 0 &&
                     waitpid(child, &status, 0) == child && WIFEXITED(status);
    return {ran ? WEXITSTATUS(status) : -1, load(".out"), load(".error")};
  }

  /// The output of a run that must succeed.
  [[nodiscard]] std::string text(const std::string& arguments) const {
    const Outcome outcome = attempt(arguments);
    EXPECT_EQ(outcome.status, 0) << arguments << '\n' << outcome.error;
    return outcome.out;
  }

  [[nodiscard]] Json json(const std::string& arguments) const {
    return Json::parse(text(arguments + " --format json"));
  }

  [[nodiscard]] Json summary(const std::string& arguments) const {
    return json(arguments).at("summary");
  }

  /// A column's number in the first row.
  void expect_first(const std::string& arguments, const std::string& column,
                    double expected) const {
    EXPECT_TRUE(is_near(cell(json(arguments), column), expected)) << arguments;
  }

  void expect_summary(const std::string& arguments, const Json& expected) const {
    SCOPED_TRACE(arguments);
    expect_values(summary(arguments), expected);
  }

  /// The CSV starts with these columns in this order, and the JSON's rows have them as keys.
  void expect_table(const std::string& arguments, std::string columns, sa::Index rows) const {
    const std::string csv = text(arguments + " --format csv");
    EXPECT_EQ(csv, text(arguments));
    EXPECT_TRUE((csv.substr(0, csv.find('\n')) + ",").starts_with(columns + ",")) << csv;
    EXPECT_EQ(std::count(csv.begin(), csv.end(), '\n'), 1 + rows);
    std::replace(columns.begin(), columns.end(), ',', ' ');
    const Json table = json(arguments).at("areas");
    EXPECT_EQ(std::ssize(table), rows);
    expect_keys(table.at(0), columns);
  }

  void expect_refusal(const std::string& arguments) const {
    const Outcome outcome = attempt(arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_EQ(outcome.out, "") << arguments;
    EXPECT_NE(outcome.error, "") << arguments;
  }

 private:
  std::filesystem::path folder_;
};

}  // namespace released_0_1_0
