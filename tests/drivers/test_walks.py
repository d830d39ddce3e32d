from tests.drivers.walks import send_everywhere


async def test_a_real_walk_gives_the_files_strides_through_every_transport(data, tmp_path):
    comparisons = await send_everywhere(data / "walk_mocap" / "left.csv", tmp_path)
    assert len(comparisons) == 12
    for transport, comparison in comparisons.items():
        assert comparison.matched == comparison.expected > 25, transport
        assert comparison.extra == 0, transport
        assert comparison.errors_s.mean() < 0.010, transport
