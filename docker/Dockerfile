# From the repository's root: docker build -f docker/Dockerfile -t replication .
FROM --platform=$BUILDPLATFORM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Replication.Cli -c Release -o /app -p:UseAppHost=false -p:RunAnalyzers=false -p:PublishDocumentationFile=false -p:PublishReferencesDocumentationFiles=false \
    && find /app/runtimes -mindepth 1 -maxdepth 1 ! -name unix ! -name linux-x64 ! -name linux-arm64 -exec rm -r {} + \
    && mkdir /data

# No shell and no package manager. "extra" adds the time zones.
FROM mcr.microsoft.com/dotnet/aspnet:10.0-noble-chiseled-extra
COPY --from=build /app /app
COPY --from=build --chown=1654:1654 /data /data
USER 1654:1654
WORKDIR /data
EXPOSE 4984 4985 8091
HEALTHCHECK --interval=10s --timeout=10s --start-period=60s CMD ["dotnet", "/app/Replication.Cli.dll", "ping", "http://127.0.0.1:4984"]
ENTRYPOINT ["dotnet", "/app/Replication.Cli.dll"]
CMD ["serve", "--data", "/data", "--public", "0.0.0.0:4984", "--admin", "0.0.0.0:4985", "--manage", "0.0.0.0:8091"]
