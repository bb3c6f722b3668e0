# The Python client, staged as its wheel holds it, against the real programs.
set(client ${PROJECT_SOURCE_DIR}/client/python)
set(staged ${PROJECT_BINARY_DIR}/python-client)
file(GLOB sources CONFIGURE_DEPENDS ${client}/sticky/*.py ${PROJECT_SOURCE_DIR}/proto/sticky/v1/*.proto)
add_custom_command(
  OUTPUT ${staged}/sticky/v1/__init__.py
  COMMAND ${client}/stage ${staged} ${STICKY_PYTHON}
  DEPENDS ${sources} ${client}/setup.py ${client}/pyproject.toml ${client}/stage)
add_custom_target(python_client ALL DEPENDS ${staged}/sticky/v1/__init__.py)

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  add_pytest(python.${name} ${script})
endforeach()
