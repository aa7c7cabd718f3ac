// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/features.h"

#include "loader/ces/feature.h"
#include "loader/cluster/feature.h"
#include "loader/flow/feature.h"
#include "loader/frame/service/services.h"
#include "loader/mcast/feature.h"
#include "loader/mcast/switch/pair.h"
#include "loader/route/feature.h"
#include "loader/size/commands.h"
#include "loader/size/feature.h"
#include "loader/snoop/feature.h"

const struct feature *const features[] = {
	&mcast_feature, &snoop_feature, &cluster_feature, &route_feature,
	&ces_feature,	&flow_feature,	&size_feature,	  NULL,
};

static const struct feature *by_engine[ENGINE_COUNT];

void features_register(void)
{
	for (const struct feature *const *feature = features; *feature; feature++) {
		const struct engine *engine = (*feature)->engine;

		if (engine) {
			engines[engine->id] = engine;
			by_engine[engine->id] = *feature;
		}
		if ((*feature)->service)
			services_add((*feature)->service);
	}
	size_measure_ports_with(mcast_measure_pair);
}

const struct feature *feature_of(enum engine_id engine)
{
	return by_engine[engine];
}
