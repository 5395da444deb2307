#include "tests/support/testing.h"

#include <fmt/format.h>
#include <QProcess>
#include <QString>
#include <QStringList>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/project/project.h"

namespace earmatch::testing {
namespace {

std::map<std::string, QObject* (*)()>& registry() {
    static std::map<std::string, QObject* (*)()> tests;
    return tests;
}

}  // namespace

bool registerTest(const char* sourceFile, QObject* (*make)()) {
    return registry().emplace(Path(sourceFile).stem().string(), make).second;
}

int runNamedTest(int argc, char** argv) {
    const std::string name = argc > 1 ? argv[1] : "";
    if (!registry().contains(name)) {
        for (const auto& [known, make] : registry()) fmt::print("{}\n", known);
        return 2;
    }
    if (name.ends_with("_data_test") && qEnvironmentVariableIsEmpty("EARMATCH_TEST_DATA")) {
        fmt::print("SKIP: EARMATCH_TEST_DATA does not name the folder of public data.\n");
        return 77;
    }
    qputenv("QTEST_FUNCTION_TIMEOUT", "1200000");
    qputenv("QTEST_DISABLE_STACK_DUMP", "1");
    const std::unique_ptr<QObject> test(registry()[name]());
    return QTest::qExec(test.get(), argc - 1, argv + 1) == 0 ? 0 : 1;
}

std::string publicData(const std::string& name) {
    return qgetenv("EARMATCH_TEST_DATA").toStdString() + "/" + name;
}

Path sample(const std::string& name) {
    return Path(EARMATCH_SOURCE) / "tests" / "samples" / name;
}

Path Scratch::write(const std::string& name, std::string_view bytes) const {
    std::filesystem::create_directories((*this / name).parent_path());
    std::ofstream(*this / name, std::ios::binary) << bytes;
    return *this / name;
}

std::string contents(const Path& file) {
    std::ifstream stream(file, std::ios::binary);
    return {std::istreambuf_iterator<char>(stream), {}};
}

QString refusal(const std::function<void()>& work) {
    try {
        work();
    } catch (const InputError& error) {
        return error.what();
    }
    return {};
}

Finished runProgram(const QString& program, const std::vector<std::string>& arguments) {
    QStringList words;
    for (const std::string& argument : arguments) words << QString::fromStdString(argument);
    QProcess process;
    process.start(program, words);
    const bool ended =
        process.waitForFinished(900'000) && process.exitStatus() == QProcess::NormalExit;
    return {ended ? process.exitCode() : -1, process.readAllStandardOutput(),
            process.readAllStandardError()};
}

Finished cli(const std::vector<std::string>& arguments) {
    return runProgram(EARMATCH_CLI, arguments);
}

bool isNear(double actual, double expected, double tolerance, const char* text, const char* file,
            int line) {
    return QTest::qVerify(std::abs(actual - expected) <= tolerance, text,
                          fmt::format("{} is not near {}", actual, expected).c_str(), file, line);
}

bool isBelow(double actual, double limit, const char* text, const char* file, int line) {
    return QTest::qVerify(actual <= limit, text,
                          fmt::format("{} is above {}", actual, limit).c_str(), file, line);
}

bool isAbove(double actual, double limit, const char* text, const char* file, int line) {
    return QTest::qVerify(actual >= limit, text,
                          fmt::format("{} is below {}", actual, limit).c_str(), file, line);
}

QString sentences(const std::vector<std::string>& warnings) {
    QStringList all;
    for (const std::string& warning : warnings) all << QString::fromStdString(warning);
    return all.join('\n');
}

QString warningsOf(const Setup& setup) {
    const OutcomePtr outcome = outcomeOf(setup);
    std::vector<std::string> texts;
    for (const Warning& warning : outcome->report.warnings) texts.push_back(warning.text);
    return sentences(texts);
}

double distanceDb(const Summary& a, const Summary& b) {
    return std::abs(a.ildErrorDb - b.ildErrorDb) +
           std::abs(a.magnitudeErrorDb - b.magnitudeErrorDb) +
           std::abs(a.lowBandErrorDb - b.lowBandErrorDb);
}

Setup quickSetup(const std::string& array, const std::string& method) {
    return {{array}, kSphericalHead, {.method = method}};
}

}  // namespace earmatch::testing
