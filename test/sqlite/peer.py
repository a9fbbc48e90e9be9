"""Another program with the file open. Each line in is a command, and each line out its outcome."""
import json
import sqlite3
import sys
import time

path = sys.argv[1]
database = sqlite3.connect(path, isolation_level=None, timeout=0)


def transfer(count, reopens):
    """Each transaction depends on what it read, so a stale page or a lost commit shows in the totals."""
    connection = sqlite3.connect(path, isolation_level=None, timeout=60)
    for _ in range(count):
        connection.execute("BEGIN IMMEDIATE")
        [(total, rows)] = connection.execute("SELECT n, (SELECT count(*) FROM log) FROM total").fetchall()
        assert total == rows, (total, rows)
        connection.execute("UPDATE total SET n = ?", (total + 1,))
        connection.execute("INSERT INTO log (who, pad) VALUES ('python', randomblob(900))")
        connection.execute("COMMIT")
        # At our driver's pace, so that the two take turns throughout.
        time.sleep(0.01)
        if reopens:
            connection.close()
            connection = sqlite3.connect(path, isolation_level=None, timeout=60)
        elif total % 7 == 0:
            connection.execute("PRAGMA busy_timeout = 0")
            try:
                connection.execute(f"PRAGMA wal_checkpoint({'TRUNCATE' if total % 2 else 'PASSIVE'})").fetchall()
            except sqlite3.OperationalError:
                pass
            connection.execute("PRAGMA busy_timeout = 60000")
    connection.close()
    return []


for line in sys.stdin:
    command = json.loads(line)
    try:
        rows = database.execute(command).fetchall() if isinstance(command, str) else transfer(**command)
        print(json.dumps({"rows": rows}), flush=True)
    except (sqlite3.Error, AssertionError) as error:
        print(json.dumps({"error": repr(error)}), flush=True)
