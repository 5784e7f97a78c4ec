FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Moh.Server -c Release -o /opt/moh -p:RunAnalyzers=false

FROM mcr.microsoft.com/dotnet/aspnet:10.0
RUN apt-get update \
  && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends espeak-ng ffmpeg libbcg729-0 libldap2 libopus0 tzdata \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o "$APP_UID" -g "$APP_UID" -m 0750 /var/lib/moh
COPY --from=build /opt/moh /opt/moh
ENV PATH=/opt/moh:$PATH

# The base image's own user, which is not root.
USER $APP_UID
# The database, the audio and appsettings.json, if there is one.
WORKDIR /var/lib/moh
VOLUME /var/lib/moh
ENTRYPOINT ["moh"]
