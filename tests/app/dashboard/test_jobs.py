import threading
import time

from cecm_app.dashboard.jobs.pool import Job, Lane

import cecm_core as cecm


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def endless(job):
    rounds = 0
    while job.proceed():
        rounds += 1
        job.partial = rounds
        time.sleep(0.001)
    return rounds


def test_no_more_than_the_slots_work_at_once_and_all_finish():
    lane, lock, working, most = Lane(2, turn=0.002), threading.Lock(), set(), []

    def work(job):
        for _ in range(10):
            with lock:
                working.add(job)
                most.append(len(working))
            time.sleep(0.002)
            with lock:
                working.remove(job)
            job.proceed()
        return "done"

    jobs = [Job(work, lane) for _ in range(20)]
    assert all(job.wait(60) and job.result == "done" for job in jobs)
    assert max(most) == 2


def test_a_short_job_gets_past_long_ones_which_then_go_on():
    lane = Lane(1, turn=0.005)
    long = [Job(endless, lane) for _ in range(3)]
    until(lambda: all(job.partial for job in long))
    assert Job(lambda _: None, lane).wait(60)
    before = [job.partial for job in long]
    until(lambda: all(job.partial > rounds for job, rounds in zip(long, before, strict=True)))
    for job in long:
        job.stop()
    assert all(job.wait(60) and job.result > 0 for job in long)


def test_a_waiting_job_says_its_place_and_can_be_stopped_there():
    lane = Lane(1)
    first = Job(endless, lane)
    until(lambda: first.partial)
    second = Job(endless, lane)
    until(lambda: "number 1 in the queue" in second.status.text)
    third = Job(endless, lane)
    until(lambda: "number 2 in the queue" in third.status.text)
    second.stop()
    assert second.wait(60) and second.result is None and not first.done
    first.stop()
    until(lambda: third.partial)
    third.stop()


def test_a_job_ends_at_its_time_limit_with_what_it_has():
    job = Job(endless, Lane(1), seconds=0.02)
    assert job.wait(60) and job.out_of_time and job.result > 0


def test_failures_become_messages_and_free_the_slot():
    def refuse(_):
        raise cecm.InputError("No.", "degree")

    def crash(_):
        raise KeyError("/private/path")

    lane = Lane(1)
    refused, crashed, fine = Job(refuse, lane), Job(crash, lane), Job(lambda _: 3, lane)
    assert all(job.wait(60) for job in (refused, crashed, fine))
    assert (str(refused.error), refused.error.option) == ("No.", "degree")
    assert "KeyError" in str(crashed.error) and "private" not in str(crashed.error)
    assert fine.result == 3
