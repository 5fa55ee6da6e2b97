def rows_of(connection, cursor):
    try:
        rows = cursor.everything()
    except Exception as problem:
        connection.handle_exception(problem)
    return rows  # expect-doubt: uninitialized-use handler-may-raise


def logged_rows_of(logger, cursor):
    try:
        rows = cursor.everything()
    except Exception as problem:
        logger.error(problem)
    return rows  # expect: uninitialized-use
