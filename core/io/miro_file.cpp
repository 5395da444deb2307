#include "core/io/miro_file.h"

#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/files.h"
#include "core/io/mat_file.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr const char* kResponses = "irChOne";

class MiroReader {
public:
    explicit MiroReader(const Path& file)
        : mat_(file), owner_(mat_.has(kResponses) ? "" : mat_.structWith(kResponses)) {}

    bool has(const std::string& name) const {
        return owner_.empty() ? mat_.has(name) : mat_.has(owner_, name);
    }
    MatArray array(const std::string& name) const {
        return owner_.empty() ? mat_.array(name) : mat_.array(owner_, name);
    }

private:
    MatReader mat_;
    std::string owner_;
};

}  // namespace

bool isMiro(const Path& file) {
    return kindOf(file) == FileKind::Mat && MiroReader(file).has(kResponses);
}

Signal readMiroResponses(const Path& file) {
    const MiroReader miro(file);
    return signalOf(miro.array(kResponses), miro.array("fs").real[0]);
}

Geometry readMiroGeometry(const Path& file) {
    const MiroReader miro(file);
    const std::vector<double> azimuths = miro.array("azimuth").real;
    // MIRO's own class calls the colatitude "elevation".
    const std::vector<double> colatitudes =
        miro.array(miro.has("colatitude") ? "colatitude" : "elevation").real;
    if (colatitudes.size() != azimuths.size())
        fail("It has {} azimuths and {} colatitudes. Save one of each for every microphone.",
             azimuths.size(), colatitudes.size());
    const std::vector<double> radiiM = miro.array("radius").real;
    Geometry geometry;
    for (int m = 0; m < count(azimuths); ++m) {
        const double radiusM = radiiM.size() == azimuths.size() ? radiiM[m] : radiiM.front();
        geometry.microphones.push_back(
            {.positionM = direction(degrees(azimuths[m]), 90 - degrees(colatitudes[m])) * radiusM});
    }
    if (miro.has("scatterer"))
        geometry.body = miro.array("scatterer").real[0] != 0 ? Body::Rigid : Body::Open;
    return geometry;
}

}  // namespace earmatch
