#include <string>
#include <unistd.h>

#include "cli/forms.hpp"
#include "cli/program.hpp"

namespace test::cli_report {
namespace {

class Report : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    const std::string id =
        in_quotes("</td><img src=x onerror=\"document.title='run'\"></script>&amp;");
    save("a.csv", "area,direct,variance\n" + id + ",6,4\nb,8,4\nc,15,4\nd,,\n");
  }

  /// The page once its scripts have run.
  [[nodiscard]] Outcome browse(const std::string& name) const {
    return shell(
        "chromium --headless --disable-gpu --disable-quic --no-first-run "
        "--disable-background-networking "
        "--disable-component-update --disable-sync --user-data-dir=profile --dump-dom " +
        name + (geteuid() == 0 ? " --no-sandbox" : ""));
  }
};

TEST_F(Report, LoadsInChromiumWithMarkupAsText) {
  if (shell("command -v chromium").status != 0) GTEST_SKIP() << "chromium is not installed";
  EXPECT_EQ(run("estimate a.csv --report r.html").out, run("estimate a.csv").out);
  // Sorts by the estimate from the top, and filters the first row out.
  save("used.html",
       replaced(load("r.html"), "</body>",
                "<script>heads[2].click(); heads[2].click(); search.value = 'UNSAMPLED'; "
                "search.dispatchEvent(new Event('input'))</script></body>"));
  const Outcome page = browse("used.html");
  ASSERT_EQ(page.status, 0) << page.error;
  EXPECT_THAT(page.out, HasSubstr("<title>Small area estimates</title>"));
  EXPECT_THAT(
      page.out,
      HasSubstr(
          "&lt;/td&gt;&lt;img src=x onerror=\"document.title='run'\"&gt;&lt;/script&gt;&amp;amp;"));
  EXPECT_THAT(page.out, testing::Not(HasSubstr("<img")));
  EXPECT_THAT(page.out, HasSubstr("<tbody><tr hidden=\"\"><td class=\"text\">c</td>"));
  EXPECT_THAT(page.out, HasSubstr("<tr><td class=\"text\">d</td>"));
}

TEST_F(Report, ShowsAMapsFiguresUnderThePointerInChromium) {
  if (shell("command -v chromium").status != 0) GTEST_SKIP() << "chromium is not installed";
  std::string table = "area,period,direct,variance\n";
  std::string features;
  for (int area = 0; area < 6; ++area) {
    const std::string id = area == 0 ? "</template><img src=x>" : "0" + std::to_string(area);
    for (int period = 1; period <= 3; ++period)
      table += id + "," + std::to_string(period) +
               (area == 0 && period == 2
                    ? ",,\n"
                    : "," + std::to_string(10 + (area * area * period % 7)) + ",1\n");
    features += std::string(area == 0 ? "" : ",") + R"({"type":"Feature","id":")" + id +
                R"(","geometry":{"type":"Polygon","coordinates":[)" +
                replaced("[[X0,0],[X9,0],[X9,9],[X0,9]]", "X", std::to_string(area + 1)) + "]}}";
  }
  save("panel.csv", table);
  save("map.json", R"({"features":[)" + features + "]}");
  EXPECT_EQ(
      run("estimate panel.csv --model rao-yu --map map.json --map-id id --report r.html").status,
      0);
  // Chooses the second period, and points at whatever the browser has drawn in the middle of the
  // first area.
  save("used.html", replaced(load("r.html"), "</body>", R"(<script>
    const select = document.querySelector('select');
    select.selectedIndex = 1;
    select.dispatchEvent(new Event('change'));
    const use = document.querySelectorAll('.maps figure')[1].querySelector('use');
    use.scrollIntoView({block: 'center'});
    const box = use.getBoundingClientRect();
    document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)
      .dispatchEvent(new PointerEvent('pointermove', {bubbles: true}));
    document.title = getComputedStyle(use).fill;</script></body>)"));
  const Outcome page = browse("used.html");
  ASSERT_EQ(page.status, 0) << page.error;
  EXPECT_THAT(page.out,
              AllOf(HasSubstr("&lt;/template&gt;&lt;img src=x&gt;\nDirect: none\nModel: 1"),
                    HasSubstr("<title>url(\"#"), Not(HasSubstr("<img"))));
}

TEST_F(Report, HasEveryPartAndNeedsNoNetwork) {
  EXPECT_EQ(run("estimate a.csv --report r.html --mspe bootstrap --seed 7").status, 0);
  for (const char* part :
       {"Coefficients", ">Estimates<", "CV before and after", ">Shrinkage<", ">Residuals<",
        "Normal quantiles", "no data of its own",
        "smallarea estimate a.csv --report r.html --mspe bootstrap --seed 7", "the seed 7"})
    EXPECT_THAT(load("r.html"), HasSubstr(part));
  EXPECT_THAT(load("r.html"), testing::Not(testing::AnyOf(HasSubstr("http:"), HasSubstr("https:"),
                                                          HasSubstr("nan"))));
  EXPECT_EQ(run("study a.csv --report s.html --simulations 8 --mspe naive,jackknife").status, 0);
  EXPECT_THAT(load("s.html"), AllOf(HasSubstr("Bias by engine"), HasSubstr("Coverage by engine"),
                                    HasSubstr(">jackknife</text>")));
  EXPECT_THAT(refusal("estimate a.csv --report a.csv"), HasSubstr("--report would overwrite"));
}

}  // namespace
}  // namespace test::cli_report
