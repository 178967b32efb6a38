#include "layercheck/baseline.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

BaselineCheck against(const Study& study, const std::string& file_text,
                      const Subject& subject = built_in_subject()) {
  const detail::ScratchFolder scratch;
  detail::write_atomically(scratch.path() / "file", file_text);
  return check_baseline(study, subject, scratch.path() / "file");
}

TEST(Baseline, PassesWhatItRecordedAndListsWhatMoved) {
  const Study study = paper({"k=4,5", "N=16,32"});
  const std::string recorded = record_baseline(study, built_in_subject(), ErrorKind::nodal);
  EXPECT_TRUE(against(study, recorded).passed());
  const auto nudged = [](double amount) {
    Subject subject = built_in_subject();
    subject.solve = [amount](const Task& task) {
      Computed computed = built_in_subject().solve(task);
      for (double& value : computed.solution.values) value += amount;
      return computed;
    };
    return subject;
  };
  EXPECT_TRUE(against(study, recorded, nudged(1e-12)).passed());
  EXPECT_FALSE(against(study, recorded, nudged(std::nan(""))).passed());
  for (const double amount : {1e-5, -1e-5}) {  // the upwind solution lies above the true one
    const BaselineCheck check = against(study, recorded, nudged(amount));
    EXPECT_TRUE(check.cells.at(0).moved());
    EXPECT_EQ(check.cells.at(0).better(), amount < 0);
  }
}

TEST(Baseline, NeverPassesAChangedStudyOrAMissingCell) {
  const Texts settings{"k=4,5", "N=16,32"};
  const std::string recorded =
      record_baseline(paper(settings), built_in_subject(), ErrorKind::two_mesh);
  for (const Study& changed :
       {paper({"k=4", "N=16,32"}), paper({"k=4,5,6", "N=16,32"}), paper({"k=4,5", "N=16"}),
        paper(settings, "-exp(x)", "-exp(x) + 1e-30"), paper(settings, "0.99", "0.990000001")}) {
    EXPECT_THAT(against(changed, recorded).problems, testing::Not(testing::IsEmpty()));
  }
  EXPECT_TRUE(against(paper(settings, "Example 1", "Renamed"), recorded).passed());
  EXPECT_FALSE(
      against(paper(settings), edited(recorded, "\"values\": [", "\"values\": [null, ")).passed());
  EXPECT_THAT(refusal([&] { against(paper(settings), recorded.substr(0, 200)); }),
              HasSubstr("not a whole baseline"));
}

TEST(Baseline, HoldsAPublishedTableToItsLastDigit) {
  const std::string printed = example_text("paper/table1.csv");
  const BaselineCheck check = against(paper(), printed);
  EXPECT_TRUE(check.passed());
  EXPECT_EQ(check.cells.size(), 75 + 16);
  EXPECT_FALSE(against(paper(), edited(printed, "4.725E-02", "4.727E-02")).passed());
  for (const char* missing : {"NaN", "", "0"})
    EXPECT_THAT(refusal([&] { against(paper(), edited(printed, "4.725E-02", missing)); }),
                HasSubstr("is missing or not a number"));
  EXPECT_THAT(refusal([&] { against(paper(), edited(printed, "5^-4,", "5^-3,")); }),
              HasSubstr("cannot be matched"));
}

}  // namespace
}  // namespace layercheck::fixtures
