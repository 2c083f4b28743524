import asyncio

from gread.controller.driver.feed import Feed


async def test_a_cancelled_reader_takes_nothing_from_the_others():
    feed = Feed(10)
    gone, staying = (asyncio.create_task(feed.after(0)) for _ in range(2))
    await asyncio.sleep(0)
    gone.cancel()
    feed.publish(["a", "b"])
    assert await staying == await feed.after(0) == (["a", "b"], 2)
    assert await feed.after(1) == (["b"], 2)


async def test_overflow_drops_the_oldest_and_never_the_latest_group():
    feed = Feed(2)
    for group in ("ab", "cd", "efghi"):
        feed.publish(list(group))
    assert await feed.after(0) == (list("cdefghi"), 9)


async def test_clearing_wakes_a_reader_with_nothing():
    feed = Feed(10)
    feed.publish(["a"])
    reader = asyncio.create_task(feed.after(1))
    await asyncio.sleep(0)
    feed.clear()
    assert await reader == await feed.after(0) == ([], 1)
