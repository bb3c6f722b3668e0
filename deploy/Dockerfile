# From the top of the checkout: docker build -f deploy/Dockerfile -t sticky .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
# Alone, so that a change to the sources does not install the compilers again.
COPY deploy/install-packages deploy/
RUN deploy/install-packages build package
COPY . .
RUN cmake --preset release -DBUILD_TESTING=OFF \
 && cmake --build --preset release --parallel "$(nproc)" \
 && cd build && cpack -G DEB && mkdir /package && mv sticky_*.deb /package

FROM ${BASE}
# The package names the libraries it needs. A new volume takes its owner from the folder it covers.
RUN --mount=type=bind,from=build,source=/package,target=/package \
    apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends /package/*.deb openssl \
 && apt-get clean && rm -rf /var/lib/apt/lists/* \
 && groupadd --gid 10001 sticky \
 && useradd --uid 10001 --gid 10001 --no-log-init --home-dir /data --shell /usr/sbin/nologin sticky \
 && install -d -o 10001 -g 10001 -m 0750 /data /credentials
COPY deploy/docker/ /usr/local/bin/

USER 10001:10001
WORKDIR /data
VOLUME ["/data", "/credentials"]
EXPOSE 50051 8050
STOPSIGNAL SIGTERM
HEALTHCHECK --interval=10s --timeout=10s --start-period=2m CMD ["sticky-health"]
ENTRYPOINT ["sticky-entrypoint"]
