#include <QRegularExpression>
#include <algorithm>

#include "core/project/parameters.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

const ParameterInfo* parameterOfFlag(const std::string& key) {
    const std::initializer_list<const ParameterInfo*> found = {
        findParameter(setupParameters(), key),    findParameter(searchParameters(), key),
        findParameter(sceneParameters(), key),    findParameter(sourceParameters(), key),
        findParameter(playbackParameters(), key), findParameter(trackerParameters(), key),
        findParameter(toleranceParameters(), key)};
    const auto* const first = std::ranges::find_if(found, [](const ParameterInfo* one) { return one != nullptr; });
    return first == found.end() ? nullptr : *first;
}

}  // namespace

QString inWindowWords(const QString& sentence) {
    // A flag that stands as a word of its own, and the next word, which may be its value.
    static const QRegularExpression flagged(R"((?<![^\s(])--([a-z][a-z0-9-]*)(?![^\s.,;:)]|\.\w)( [\w,-]*\w)?)");
    QString words;
    qsizetype done = 0;
    for (const QRegularExpressionMatch& match : flagged.globalMatch(sentence)) {
        const ParameterInfo* parameter = parameterOfFlag(match.captured(1).toStdString());
        if (parameter == nullptr) continue;
        const std::string next = match.captured(2).trimmed().toStdString();
        const bool isValue = std::ranges::count(parameter->choices, next, &Choice::key) > 0 ||
                             next.find_first_of(",0123456789") != std::string::npos;
        const bool withValue = !next.empty() && isValue;
        words += sentence.mid(done, match.capturedStart() - done);
        words += "“" + qs(parameter->label) + (withValue ? ": " + qs(parameter->shown(next)) : "") + "”";
        done = match.capturedEnd(withValue ? 0 : 1);
    }
    return words + sentence.mid(done);
}

}  // namespace earmatch
