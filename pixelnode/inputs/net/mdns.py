"""Makes the node's page known as NAME.local and to service browsers, and finds other nodes that way."""

import asyncio
import errno
import ipaddress
import logging
import re
import socket
import sys
import unicodedata
from contextlib import AsyncExitStack
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

import ifaddr

from pixelnode.core.version import __version__

if TYPE_CHECKING:
    from zeroconf import Zeroconf
    from zeroconf.asyncio import AsyncZeroconf

log = logging.getLogger(__name__)

SERVICE = "_http._tcp.local."
LOOK_SECONDS = 10.0  # between looks at the machine's addresses
MOST_INTERFACES = 4
BROWSE_SECONDS = 1.5  # long enough for the question to be asked twice
ANSWER_MS = 2500
MOST_SERVICES = 256  # printers and the like count too

_IP_MULTICAST_ALL = 49  # from linux/in.h
_ADDRESS_GONE = (errno.ENETUNREACH, errno.ENETDOWN, errno.EADDRNOTAVAIL, errno.ENODEV, errno.EINVAL)
_CONTAINER_LINKS = ("docker", "br-", "veth", "cni", "flannel", "cali", "podman", "virbr", "kube")

Links = tuple[tuple[str, ...], ...]


def host_label(name: str) -> str:
    """A node's name as a DNS label: ``Bühne Links`` is ``buhne-links``."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return re.sub(r"[^a-z0-9]+", "-", plain.removesuffix(".local"))[:58].strip("-") or "pixelnode"


def lan_addresses() -> Links:
    """The IPv4 addresses of each interface that a phone could be on."""
    links = (
        tuple(ip.ip for ip in adapter.ips if isinstance(ip.ip, str) and not ip.ip.startswith("127."))
        for adapter in ifaddr.get_adapters()
        if not adapter.name.startswith(_CONTAINER_LINKS)
    )
    return tuple(filter(None, links))


def _links(host: str) -> Links:
    address = ipaddress.ip_address(host)
    if address.is_unspecified:
        return lan_addresses()[:MOST_INTERFACES]
    return ((host,),) if address.version == 4 else ()


class Announcer:
    """Announces in the background, and follows the machine's addresses."""

    def __init__(self) -> None:
        self._announced: tuple[str, str, int] | None = None
        self._task: asyncio.Task[None] | None = None

    def announce(self, name: str, host: str, port: int) -> None:
        """In place of what was announced before."""
        if (name, host, port) != self._announced:
            self._announced = name, host, port
            self._task = asyncio.create_task(_keep_announced(host_label(name), host, port, self._task))

    async def stop(self) -> None:
        task, self._task, self._announced = self._task, None, None
        await _end(task)


async def _end(task: asyncio.Task[None] | None) -> None:
    if task:
        task.cancel()
        await asyncio.wait([task])


async def _keep_announced(label: str, host: str, port: int, earlier: asyncio.Task[None] | None) -> None:
    await _end(earlier)
    logging.getLogger("zeroconf").addFilter(_is_news)
    responders: dict[tuple[str, ...], AsyncExitStack] = {}  # by the addresses of their link
    failed = False
    try:
        while True:
            try:
                links = await asyncio.to_thread(_links, host)
                for gone in responders.keys() - set(links):
                    await responders.pop(gone).aclose()
                for addresses in links:
                    if addresses not in responders:
                        async with AsyncExitStack() as responder:
                            await _respond(responder, label, addresses, port)
                            responders[addresses] = responder.pop_all()
                        if len(responders) == 1:
                            log.info("the web page is also at http://%s.local:%d/", label, port)
                failed = False
            except Exception as error:  # whatever goes wrong here, the page works by its address
                if not failed:
                    log.warning(
                        "mDNS fails (%r), and keeps trying: use the address, or set web.mdns: false", error
                    )
                failed = True
            await asyncio.sleep(LOOK_SECONDS)
    finally:
        await asyncio.gather(*(each.aclose() for each in responders.values()), return_exceptions=True)


def _is_news(record: logging.LogRecord) -> bool:
    """Zeroconf logs a traceback when it sends from an address that has gone, as its goodbye then does."""
    error = record.exc_info[1] if record.exc_info else None
    return not (isinstance(error, OSError) and error.errno in _ADDRESS_GONE)


async def _respond(closing: AsyncExitStack, label: str, addresses: tuple[str, ...], port: int) -> None:
    """Start a responder that hears one link alone, and gives only that link's addresses (RFC 6762, 6.2).

    Avahi may hold the same name, and would take another link's address for a conflict.
    """
    await asyncio.to_thread(import_module, "zeroconf.asyncio")
    from zeroconf import IPVersion, ServiceInfo
    from zeroconf.asyncio import AsyncZeroconf

    responder = AsyncZeroconf(interfaces=[addresses[0]], ip_version=IPVersion.V4Only)
    closing.push_async_callback(responder.async_close)
    await responder.zeroconf.async_wait_for_start()
    if sys.platform == "linux":
        for reader in responder.zeroconf.engine.readers:
            listener = reader.transport.get_extra_info("socket")
            # By default a socket hears a group on every link on which any socket here has joined that group.
            listener.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
            # Recent kernels hand a packet that only one socket wants to any socket that shares its port.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 0)
    service = ServiceInfo(
        SERVICE,
        f"{label}.{SERVICE}",
        port,
        properties={"path": "/", "product": "pixelnode", "version": __version__},
        server=f"{label}.local.",
        parsed_addresses=list(addresses),
    )
    await (await responder.async_register_service(service, allow_name_change=True))


@dataclass(frozen=True)
class Announcement:
    """What some machine on the link claims. Nothing vouches for it."""

    label: str
    address: str
    port: int


class Finder:
    """Asks the link from a port of its own (RFC 6762, 6.7), so it needs no Avahi and disturbs none.

    It opens no socket until it is asked. Where mDNS cannot work, it finds nothing.
    """

    def __init__(self) -> None:
        self._asker: AsyncZeroconf | None = None

    async def close(self) -> None:
        asker, self._asker = self._asker, None
        if asker:
            await asker.async_close()

    async def address_of(self, host: str) -> str | None:
        """The IPv4 address of a name in `.local`."""
        if not (zeroconf := await self._open()):
            return None
        from zeroconf import AddressResolverIPv4  # type: ignore[attr-defined]

        question = AddressResolverIPv4(f"{host.removesuffix('.')}.")
        await question.async_request(zeroconf, ANSWER_MS)
        return next(iter(question.parsed_addresses()), None)

    async def nodes(self) -> list[Announcement]:
        """The pixelnodes that answer within BROWSE_SECONDS."""
        if not (zeroconf := await self._open()):
            return []
        from zeroconf.asyncio import AsyncServiceBrowser

        names: set[str] = set()

        def heard(name: str, **_: object) -> None:
            if len(names) < MOST_SERVICES:
                names.add(name)

        async with AsyncServiceBrowser(zeroconf, SERVICE, handlers=[heard]):
            await asyncio.sleep(BROWSE_SECONDS)
        return list(filter(None, await asyncio.gather(*(_details(zeroconf, name) for name in sorted(names)))))

    async def _open(self) -> "Zeroconf | None":
        if not self._asker:
            try:
                await asyncio.to_thread(import_module, "zeroconf.asyncio")
                links = (await asyncio.to_thread(lan_addresses))[:MOST_INTERFACES]
                from zeroconf import IPVersion
                from zeroconf.asyncio import AsyncZeroconf

                if links and not self._asker:  # another caller may have opened it meanwhile
                    interfaces = [addresses[0] for addresses in links]
                    self._asker = AsyncZeroconf(interfaces, unicast=True, ip_version=IPVersion.V4Only)
            except OSError as error:
                log.debug("mDNS cannot be asked: %s", error)
        return self._asker.zeroconf if self._asker else None


async def _details(zeroconf: "Zeroconf", name: str) -> Announcement | None:
    from zeroconf import Error, IPVersion
    from zeroconf.asyncio import AsyncServiceInfo

    try:
        service = AsyncServiceInfo(SERVICE, name)
        await service.async_request(zeroconf, ANSWER_MS / 6)  # the details most often came with the name
    except Error:  # a name that DNS-SD does not allow
        return None
    addresses = service.parsed_addresses(IPVersion.V4Only)
    if service.properties.get(b"product") != b"pixelnode" or not addresses or not service.port:
        return None
    # Otherwise a stranger could have us ask a service that listens only on this machine.
    if ipaddress.ip_address(addresses[0]).is_loopback or addresses[0] == "0.0.0.0":
        return None
    return Announcement(name.removesuffix(f".{SERVICE}"), addresses[0], service.port)
