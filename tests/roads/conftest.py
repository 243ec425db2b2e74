import pytest

import tdglrp
from tests.roads.maps import KM_PER_DEGREE


def xml_tags(text):
    return "".join('<tag k="{}" v="{}"/>'.format(*word.split("=")) for word in text.split())


@pytest.fixture
def city(tmp_path, monkeypatch):
    """Loads sites, of which the first is the depot, on ways given as (node ids, "key=value ...") and numbered from 1.

    A turn restriction is (from way, via node or list of via ways, to way, its value).
    """
    monkeypatch.setattr("tdglrp.roads.store.cache_folder", lambda name: tmp_path / "cache")
    (tmp_path / "cache").mkdir()

    def load(nodes, ways, sites, origin=(0, 0), node_tags=None, restrictions=(), **settings):
        def degrees(place):
            return [start + km / KM_PER_DEGREE for start, km in zip(origin, place, strict=True)]

        lines = []
        for node, place in nodes.items():
            (lon, lat), tags = degrees(place), xml_tags((node_tags or {}).get(node, ""))
            lines.append(f'<node id="{node}" lon="{lon:.7f}" lat="{lat:.7f}">{tags}</node>')
        for number, (refs, tags) in enumerate(ways, 1):
            inner = "".join(f'<nd ref="{ref}"/>' for ref in refs)
            tags = xml_tags(tags if "highway=" in tags else f"highway=residential {tags}")
            lines.append(f'<way id="{number}">{inner}{tags}</way>')
        for number, (start, via, end, value) in enumerate(restrictions, 1):
            vias = [("way", way, "via") for way in via] if isinstance(via, list) else [("node", via, "via")]
            members = [("way", start, "from"), *vias, ("way", end, "to")]
            inner = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
            lines.append(
                f'<relation id="{number}">{inner}{xml_tags(f"type=restriction restriction={value}")}</relation>'
            )
        (tmp_path / "map.osm").write_text(f'<osm version="0.6">{"".join(lines)}</osm>')
        rows = ["S{},{},{},1,1\n".format(number, *degrees(place)) for number, place in enumerate(sites)]
        (tmp_path / "depots.csv").write_text("id,lon,lat,capacity_kg,fixed_cost\n" + rows[0])
        (tmp_path / "customers.csv").write_text("id,lon,lat,demand_kg,service_h\n" + "".join(rows[1:]))
        return tdglrp.load(tmp_path, **{"roads": tmp_path / "map.osm"} | settings).instance

    return load
