FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/cadenza \
    && /opt/cadenza/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim-bookworm
COPY --from=build /opt/cadenza /opt/cadenza
RUN useradd --create-home --uid 1000 cadenza && install -d -o cadenza /data
USER cadenza
# Kernels are compiled for the processor that runs them, so their cache lives in the volume.
ENV PATH=/opt/cadenza/bin:$PATH NUMBA_CACHE_DIR=/data/.kernels PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8642
ENTRYPOINT ["cadenza"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8642", "--data-dir", "/data", "--no-browser"]
