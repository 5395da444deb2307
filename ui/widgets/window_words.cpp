#include <QString>
#include <algorithm>
#include <initializer_list>
#include <string>

#include "core/base/wording.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

const ParameterInfo* parameterOfKey(const std::string& key) {
    const std::initializer_list<const ParameterInfo*> found = {
        findParameter(setupParameters(), key),    findParameter(searchParameters(), key),
        findParameter(sceneParameters(), key),    findParameter(sourceParameters(), key),
        findParameter(playbackParameters(), key), findParameter(trackerParameters(), key),
        findParameter(toleranceParameters(), key)};
    const auto* const first =
        std::ranges::find_if(found, [](const ParameterInfo* one) { return one != nullptr; });
    return first == found.end() ? nullptr : *first;
}

}  // namespace

QString inWindowWords(const QString& sentence) {
    const auto byLabel = [](const SettingReference& setting) {
        const ParameterInfo* parameter = parameterOfKey(setting.key);
        const std::string label = parameter != nullptr ? parameter->label : setting.key;
        if (setting.value.empty()) return "“" + label + "”";
        return "“" + label + ": " +
               (parameter != nullptr ? parameter->shown(setting.value) : setting.value) + "”";
    };
    return qs(worded(sentence.toStdString(), byLabel));
}

}  // namespace earmatch
