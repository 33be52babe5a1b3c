#!/bin/sh
# Puts the frozen application beside this script into the user's desktop menu.
# Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
case $here in
    *[\"\`\$\\%]*)
        echo "A menu entry cannot name $here. Move it to a path without \" \` \$ \\ or %." >&2
        exit 1
        ;;
esac
mkdir -p "$data/applications" "$data/icons/hicolor/scalable/apps"
cp "$here/riftscope.svg" "$data/icons/hicolor/scalable/apps/"
{
    grep -v '^Exec=' "$here/riftscope.desktop"
    printf 'Exec="%s/riftscope" %%F\n' "$here"
} >"$data/applications/riftscope.desktop"
echo "Added $data/applications/riftscope.desktop"
