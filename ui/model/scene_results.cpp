#include "ui/model/scene_results.h"

#include <QString>
#include <algorithm>
#include <exception>
#include <stop_token>
#include <vector>

#include "core/base/parallel.h"
#include "core/listen/render_set_builder.h"
#include "core/project/project.h"

namespace earmatch {

SceneResults::SceneResults(Document& document, Designs& designs)
    : document_(document), designs_(designs) {
    const auto sceneOf = [](const Project& project) -> const Scene& { return project.scene; };
    whenInputsChange(document, designs, this, sceneOf, [this] {
        results_.clear();
        underWay_.reset();
        job_.cancel();
        catchUp();
    });
    connect(&designs, &Designs::updated, this, &SceneResults::catchUp);
}

void SceneResults::setWanted(bool wanted) {
    wanted_ = wanted;
    catchUp();
}

const SceneResults::Result* SceneResults::of(const Shown& shown) const {
    if (!shown.outcome) return nullptr;
    const auto found = std::ranges::find(results_, shown.outcome->design, &Result::design);
    return found == results_.end() ? nullptr : &*found;
}

void SceneResults::catchUp() {
    const Scene& scene = document_.project().scene;
    std::vector<DesignPtr> finished;
    for (const Shown& shown : designs_.all()) {
        if (shown.outcome && shown.outcome->design->settled)
            finished.push_back(shown.outcome->design);
    }
    std::erase_if(results_, [&](const Result& result) {
        return std::ranges::count(finished, result.design) == 0;
    });
    const auto lacking = std::ranges::find_if(finished, [&](const DesignPtr& design) {
        return std::ranges::count(results_, design, &Result::design) == 0;
    });
    if (!wanted_ || !scene.simulated() || lacking == finished.end()) {
        underWay_.reset();
        job_.cancel();
    } else if (underWay_ != *lacking) {
        underWay_ = *lacking;
        job_.start([this, scene, design = underWay_](const std::stop_token& stop, const Progress&) {
            Result result{.design = design};
            try {
                result.errors = errorsInScene(scene, design, stop);
            } catch (const std::exception&) {
                result.problem = QString::fromStdString(currentTrouble().text);
            }
            return [this, result] {
                results_.push_back(result);
                catchUp();
            };
        });
    }
    emit updated();
}

}  // namespace earmatch
