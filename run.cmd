@echo off
rem Sets up what is missing, then runs Warpbank. It takes the same commands as the file "run", which lists them.
setlocal
set "recent=import sys; sys.exit(sys.version_info < (3, 11))"
if defined PYTHON goto named

set "found=python"
python -c "%recent%" >nul 2>&1
if %errorlevel% == 0 goto launch
set "found=py -3"
py -3 -c "%recent%" >nul 2>&1
if %errorlevel% == 0 goto launch
goto missing

:named
set found="%PYTHON:"=%"
%found% -c "%recent%"
if %errorlevel% == 0 goto launch

:missing
echo run: Python 3.11 or newer is needed; install it, or name it in PYTHON 1>&2
exit /b 1

:launch
%found% -I "%~dp0app\launcher.py" %*
exit /b %errorlevel%
