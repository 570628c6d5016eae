"""balance.py PORTS...: for each comma-separated list of loopback ports, listens on a free port and passes connections to those in turn.

It prints the ports that it listens on. One turn serves all lists, so two requests in a row never reach the same node.
"""
import asyncio
import itertools
import sys

turns = itertools.count()


async def copy(reader, writer):
    try:
        while data := await reader.read(65536):
            writer.write(data)
            await writer.drain()
    except OSError:
        pass
    finally:
        writer.close()


async def listen(ports):
    async def relay(reader, writer):
        node_reader, node_writer = await asyncio.open_connection("127.0.0.1", ports[next(turns) % len(ports)])
        await asyncio.gather(copy(reader, node_writer), copy(node_reader, writer))

    return await asyncio.start_server(relay, "127.0.0.1", 0)


async def main():
    servers = [await listen([int(port) for port in ports.split(",")]) for ports in sys.argv[1:]]
    print(*(server.sockets[0].getsockname()[1] for server in servers), flush=True)
    await asyncio.Event().wait()


asyncio.run(main())
