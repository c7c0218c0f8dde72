from monitor.outputs.notify.retry import RetryState


def test_retries_start_within_seconds_and_honour_retry_after():
    retry, waits = RetryState(), []
    for asked in (0, 0, 0, 0, 0, 0, 0, 90, 10**9):
        retry.failed([], 0.0, asked)
        waits.append(retry.retry_at)
    assert waits == [1, 2, 4, 8, 15, 30, 30, 90, 300]
    retry.delivered(400.0)
    retry.failed([], 500.0)
    assert retry.retry_at == 501


def refuse(retry, numbers, now):
    retry.failed(numbers, now)
    return retry.refused(numbers, now)


def test_a_message_is_given_up_after_an_hour_of_refusals():
    retry = RetryState()
    assert next(now for now in range(0, 9999, 30) if refuse(retry, [1], now)) == 3600


def test_a_change_that_joins_a_refused_message_has_its_own_five_tries():
    retry = RetryState()
    for now in range(4):
        refuse(retry, [1], now)
    retry.delivered(5)
    assert refuse(retry, [1, 2], 6) == [1]


def test_failed_messages_take_turns_until_one_gets_through():
    retry, by_urgency, tried = RetryState(), [[1], [2], [3]], []
    for now in range(5):
        tried.append(min(by_urgency, key=retry.turn))
        retry.failed(tried[-1], now)
    assert tried == [[1], [2], [3], [1], [2]]
    retry.delivered(5)
    assert sorted([*by_urgency, [4]], key=retry.turn) == [[4], [1], [2], [3]]


def test_what_fails_while_others_pass_is_not_mixed_with_what_fails_in_an_outage():
    retry = RetryState()
    retry.failed([1], 0)
    retry.delivered(1)
    retry.failed([1], 2)
    retry.failed([2], 3)
    retry.failed([3], 4)
    records = retry.records()
    assert records[1] != records[2] == records[3]
