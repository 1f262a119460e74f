FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv
ENV UV_PROJECT_ENVIRONMENT=/opt/fieldplan UV_COMPILE_BYTECODE=1 UV_PYTHON_DOWNLOADS=never
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
RUN uv sync --frozen --no-dev --no-install-project
COPY fieldplan fieldplan
RUN uv sync --frozen --no-dev --no-editable

FROM python:3.12-slim
RUN useradd --uid 10001 --create-home --home-dir /var/lib/fieldplan fieldplan
COPY --from=build /opt/fieldplan /opt/fieldplan
# The kernels are compiled for the processor that runs them, so at a worker's first start.
ENV PATH=/opt/fieldplan/bin:$PATH \
    FIELDPLAN_HOME=/var/lib/fieldplan \
    NUMBA_CACHE_DIR=/var/lib/fieldplan/kernels \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /var/lib/fieldplan
EXPOSE 8000
CMD ["fieldplan", "serve", "--host", "0.0.0.0"]
